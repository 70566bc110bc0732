//! From the statements of a class diagram to a model.
//!
//! Declarations come first, wherever they stand, so that an arrow finds a class that is declared
//! below it.

use std::collections::HashMap;

use super::comments::is_comment;
use super::declaration::{Declaration, name_of};
use super::markup::plain;
use super::note::Target;
use super::statement::{Statement, What, package_of};
use crate::model::{About, Classifier, Kind, Model, Name, Package, Parent, Type};
use crate::notation::{Row, read_compartments, rust_body, scan};
use crate::report::Report;
use crate::source::Span;

/// Something with a name that is no classifier.
pub(super) enum Shape {
    Note {
        text: String,
        is_attached: bool,
    },
    Package(Vec<String>),
    /// The hub of an n-ary association, and that association once it has an end.
    Diamond(Option<usize>),
    Other,
}

pub(super) struct Diagram<'a, 'r> {
    pub model: Model,
    pub shapes: HashMap<&'a str, Shape>,
    /// The latest association between two classifiers, the lower position first.
    pub between: HashMap<[usize; 2], usize>,
    /// The association that the latest arrow made.
    pub last_association: Option<usize>,
    pub report: &'r mut Report,
    by_name: HashMap<String, Vec<usize>>,
    last_classifier: Option<usize>,
}

pub(super) fn build(statements: Vec<Statement<'_>>, report: &mut Report) -> Model {
    let mut diagram = Diagram {
        model: Model::default(),
        shapes: HashMap::new(),
        between: HashMap::new(),
        last_association: None,
        report,
        by_name: HashMap::new(),
        last_classifier: None,
    };
    statements.iter().for_each(|statement| diagram.declare(statement));
    statements.iter().for_each(|statement| diagram.add_members(statement));
    statements.iter().for_each(|statement| diagram.relate(statement));
    for statement in &statements {
        if let What::Note(Target::Alias(alias), _) = statement.what
            && let Some(Shape::Note { text, is_attached: false }) = diagram.shapes.remove(alias)
        {
            diagram.model.notes.push(text);
        }
    }
    diagram.model
}

impl<'a> Diagram<'a, '_> {
    fn declare(&mut self, Statement { what, scope, span }: &Statement<'a>) {
        match what {
            What::Classifier(declaration, _) => self.declare_classifier(declaration, scope, *span),
            What::Element(element) => {
                let shape = match element.stereotypes[0].as_str() {
                    "diamond" => Shape::Diamond(None),
                    "package" | "namespace" => {
                        Shape::Package([scope.clone(), package_of(element)].concat())
                    }
                    _ => Shape::Other,
                };
                // `package a.b` also makes the package `a`, and arrows may call the inner one `b`.
                for part in element.name.split('.').filter(|_| matches!(shape, Shape::Package(_))) {
                    self.shapes.entry(part).or_insert(Shape::Other);
                }
                self.shapes.insert(element.name, shape);
            }
            What::Note(Target::Alias(alias), rows) => {
                self.shapes.insert(alias, Shape::Note { text: prose(rows), is_attached: false });
            }
            _ => {}
        }
    }

    fn declare_classifier(&mut self, declaration: &Declaration<'_>, scope: &[String], span: Span) {
        let name = placed(name_of(declaration.name), scope);
        let position = self.exactly(&name).unwrap_or_else(|| self.add(name, span));
        let classifier = &mut self.model.classifiers[position];
        classifier.is_implied = false;
        if declaration.kind != Kind::Class {
            classifier.kind = declaration.kind;
        }
        if classifier.generics.is_empty() {
            classifier.generics.clone_from(&declaration.generics);
        }
        classifier.label = classifier.label.take().or(declaration.label.clone());
        classifier.about.stereotypes.extend_from_slice(&declaration.stereotypes);
    }

    fn add_members(&mut self, Statement { what, scope, span }: &Statement<'a>) {
        let (position, rows) = match what {
            What::Classifier(declaration, rows) => {
                (self.mention(placed(name_of(declaration.name), scope), scope, *span), &rows[..])
            }
            What::Member(name, row) => {
                (self.mention(name_of(name), scope, *span), std::slice::from_ref(row))
            }
            _ => return,
        };
        read_compartments(rows, &mut self.model.classifiers[position], self.report);
    }

    fn relate(&mut self, Statement { what, scope, span }: &Statement<'a>) {
        match what {
            What::Classifier(declaration, _) => {
                let child = self.mention(placed(name_of(declaration.name), scope), scope, *span);
                for (parent, is_implemented) in &declaration.parents {
                    let Type::Named(name, arguments) = parent else { continue };
                    let parent = self.mention(name.clone(), scope, *span);
                    let implied = &mut self.model.classifiers[parent];
                    if implied.is_implied
                        && (*is_implemented || declaration.kind == Kind::Interface)
                    {
                        implied.kind = Kind::Interface;
                    }
                    self.inherit(child, parent, arguments.clone(), *span);
                }
                self.last_classifier = Some(child);
            }
            What::Arrow(arrow) => self.add_arrow(arrow, scope, *span),
            What::Note(target, rows) => self.add_note(target, rows, scope, *span),
            What::Element(_) | What::Member(..) | What::Object(..) => {}
        }
    }

    pub fn inherit(&mut self, child: usize, parent: usize, arguments: Vec<Type>, span: Span) {
        let name = self.model.classifiers[parent].full_name();
        let parents = &mut self.model.classifiers[child].extends;
        if parents.iter().all(|known| known.name != name) {
            parents.push(Parent { name, arguments, span });
        }
    }

    fn add_note(&mut self, target: &Target<'_>, rows: &[Row], scope: &[String], span: Span) {
        let (position, member) = match *target {
            Target::Alias(_) => return,
            Target::LastClassifier => (self.last_classifier, None),
            Target::LastArrow => {
                let notes = self
                    .last_association
                    .map(|last| &mut self.model.associations[last].about.notes);
                return notes.unwrap_or(&mut self.model.notes).push(prose(rows));
            }
            Target::Element(name, member) => match self.owner_of_member(name, scope) {
                Some((owner, member)) => (Some(owner), Some(member)),
                None => (self.find(&name_of(name), scope), member),
            },
        };
        let body = rust_body(rows);
        let (name, _) = scan::first_word(member.unwrap_or_default());
        let arity = member.and_then(|member| scan::enclosed_at_end(member, '('));
        let arity = arity.map(|(_, parameters)| scan::split(parameters, &[',']).len());
        let Model { classifiers, packages, notes, .. } = &mut self.model;
        let notes = if let Some(classifier) = position.map(|position| &mut classifiers[position]) {
            let mut overloads =
                classifier.operations.iter_mut().filter(|operation| operation.name == name);
            match overloads
                .find(|operation| arity.is_none_or(|arity| operation.parameters.len() == arity))
            {
                Some(operation) if body.is_some() => return operation.body = body,
                Some(operation) => &mut operation.about.notes,
                None => {
                    match classifier.attributes.iter_mut().find(|attribute| attribute.name == name)
                    {
                        Some(attribute) => &mut attribute.about.notes,
                        None => &mut classifier.about.notes,
                    }
                }
            }
        } else if let Target::Element(name, _) = target
            && let Some(Shape::Package(path)) = self.shapes.get(name)
        {
            &mut packages
                .push_mut(Package { path: path.clone(), about: About::at(span) })
                .about
                .notes
        } else {
            notes
        };
        notes.push(prose(rows));
        if body.is_some() {
            self.report
                .warn(span, "this Rust belongs to no operation, so it is kept as a comment")
                .help("name one, as in `note right of Account::deposit`");
        }
    }

    /// Reads `Order::total` as a member of `Order`, unless a classifier has that whole name.
    pub fn owner_of_member<'n>(&self, name: &'n str, scope: &[String]) -> Option<(usize, &'n str)> {
        let (owner, member) =
            name.rsplit_once("::").filter(|_| self.find(&name_of(name), scope).is_none())?;
        Some((self.find(&name_of(owner), scope)?, member))
    }

    /// The classifier that a name means, which is made if there is none.
    pub fn mention(&mut self, name: Name, scope: &[String], span: Span) -> usize {
        self.find(&name, scope).unwrap_or_else(|| {
            let name = if name.package.is_empty() { placed(name, scope) } else { name };
            let position = self.add(name, span);
            self.last_classifier = Some(position);
            position
        })
    }

    /// Among the classifiers whose packages end as written, the one nearest to `scope`.
    pub fn find(&self, name: &Name, scope: &[String]) -> Option<usize> {
        let package = |position: &usize| &self.model.classifiers[*position].package;
        let fitting = self
            .by_name
            .get(&name.simple)?
            .iter()
            .rev()
            .filter(|it| package(it).ends_with(&name.package));
        fitting.copied().max_by_key(|position| {
            let package = package(position);
            let shared = package.iter().zip(scope).take_while(|(a, b)| a == b).count();
            (
                !name.package.is_empty() && *package == name.package,
                shared,
                std::cmp::Reverse(package.len()),
            )
        })
    }

    fn exactly(&self, name: &Name) -> Option<usize> {
        let mut candidates = self.by_name.get(&name.simple)?.iter().copied();
        candidates.find(|position| self.model.classifiers[*position].package == name.package)
    }

    fn add(&mut self, name: Name, span: Span) -> usize {
        let position = self.model.classifiers.len();
        self.by_name.entry(name.simple.clone()).or_default().push(position);
        self.model.classifiers.push(Classifier {
            name: name.simple,
            package: name.package,
            is_implied: true,
            about: About::at(span),
            ..Classifier::default()
        });
        position
    }
}

/// The whole name of what is declared in `scope`. A name may repeat the packages around it.
fn placed(name: Name, scope: &[String]) -> Name {
    let repeated = (0..scope.len()).find(|start| name.package.starts_with(&scope[*start..]));
    Name { package: [&scope[..repeated.unwrap_or(scope.len())], &name.package].concat(), ..name }
}

fn prose(rows: &[Row]) -> String {
    let lines = rows.iter().filter(|row| !is_comment(&row.text)).map(|row| plain(row.text.trim()));
    lines.collect::<Vec<_>>().join("\n").trim().to_owned()
}
