//! Classifiers and their members.

use super::element::Element;
use super::{Reader, behaviors, types};
use crate::model::{
    Attribute, Body, Classifier, Kind, Literal, Operation, Parameter, Parent, Type, Visibility,
};

/// A data type counts if it has a structure. Others are only names, as `Date` is.
pub(super) fn is_classifier(element: Element<'_>) -> bool {
    match element.kind() {
        "Class" | "AssociationClass" | "Interface" | "Enumeration" => true,
        "DataType" => element.child("ownedAttribute").is_some(),
        _ => false,
    }
}

pub(super) fn is_association_end(property: Element<'_>) -> bool {
    property.tag() == "ownedEnd" || !property.references("association").is_empty()
}

fn visibility(element: Element<'_>) -> Option<Visibility> {
    match element.get("visibility")? {
        "public" => Some(Visibility::Public),
        "protected" => Some(Visibility::Protected),
        "package" => Some(Visibility::Package),
        "private" => Some(Visibility::Private),
        _ => None,
    }
}

impl<'a> Reader<'a, '_> {
    pub(super) fn add_classifier(&mut self, element: Element<'a>) {
        // Enterprise Architect exports the text and frames of its diagrams as classes.
        let recorded = self.annotations.records.get(&element).map(|record| record.kind());
        if matches!(recorded, Some("Text" | "Boundary" | "Note")) {
            return;
        }
        let Some(name) = element.name() else {
            self.report.warn(element.span(), "this classifier has no name, so it is skipped");
            return;
        };
        let mut classifier = Classifier {
            name: name.to_owned(),
            package: element.package(),
            kind: match element.kind() {
                "Interface" => Kind::Interface,
                "Enumeration" => Kind::Enum,
                _ if element.is("isAbstract") => Kind::Abstract,
                _ => Kind::Class,
            },
            is_data_type: element.kind() == "DataType",
            generics: types::type_parameters(element),
            extends: self.parents(element),
            about: self.about(element),
            ..Classifier::default()
        };
        classifier.about.stereotypes.extend(classifier.is_data_type.then(|| "dataType".to_owned()));
        for member in element.elements().filter(|member| !member.is_reference()) {
            match member.tag() {
                "ownedAttribute" if member.kind() == "Port" || is_association_end(member) => {}
                "ownedAttribute" => classifier.attributes.push(self.attribute(member)),
                "ownedOperation" => classifier.operations.push(self.operation(member)),
                "ownedReception" => classifier.receptions.push(self.reception(member)),
                "ownedLiteral" => {
                    classifier.literals.push(Literal {
                        name: self.member_name(member),
                        about: self.about(member),
                    });
                }
                _ => {}
            }
        }
        self.model.classifiers.push(classifier);
        if element.kind() == "AssociationClass" {
            self.add_association(element);
        }
    }

    fn parents(&mut self, element: Element<'a>) -> Vec<Parent> {
        let mut relations: Vec<_> =
            element.children("generalization").map(|it| (it, "general")).collect();
        for &realization in self.annotations.realizations.get(&element).into_iter().flatten() {
            let has_contract = !realization.references("contract").is_empty();
            let is_of_interface =
                realization.target("supplier").is_some_and(|it| it.kind() == "Interface");
            if has_contract || is_of_interface {
                relations.push((realization, if has_contract { "contract" } else { "supplier" }));
            }
        }
        let mut parents = Vec::<Parent>::new();
        for (relation, feature) in relations {
            let relation = relation.original().unwrap_or(relation);
            for parent in self.follow(relation, feature).into_iter().filter(|it| is_classifier(*it))
            {
                if let Type::Named(name, arguments) = types::named_by(parent, 0)
                    && parents.iter().all(|known| known.name != name)
                {
                    parents.push(Parent { name, arguments, span: relation.span() });
                }
            }
        }
        parents
    }

    fn member_name(&mut self, member: Element<'a>) -> String {
        let name = member.name().unwrap_or_else(|| {
            self.report.warn(member.span(), "this member has no name, so it is called `unnamed`");
            "unnamed"
        });
        name.to_owned()
    }

    fn attribute(&mut self, property: Element<'a>) -> Attribute {
        let default = property.child("defaultValue").and_then(behaviors::value_text);
        let mut about = self.about(property);
        about.stereotypes.extend(property.is("isOrdered").then(|| "ordered".to_owned()));
        Attribute {
            name: self.member_name(property),
            ty: self.typed(property),
            default: default.or_else(|| property.get("default").map(String::from)),
            visibility: visibility(property),
            is_static: property.is("isStatic"),
            about,
        }
    }

    fn operation(&mut self, element: Element<'a>) -> Operation {
        // An `out` parameter is one more result.
        let outputs = ["return", "out"].into_iter().flat_map(|direction| {
            element.children("ownedParameter").filter(move |it| direction_of(*it) == direction)
        });
        let mut results: Vec<_> = outputs.map(|output| self.typed(output)).collect();
        if results.len() > 1 {
            results.retain(|result| !result.is_unspecified() && *result != Type::named("void"));
        }
        let mut about = self.about(element);
        about.stereotypes.extend(
            (element.get("concurrency") == Some("guarded")).then(|| "synchronized".to_owned()),
        );
        let specifying = self.annotations.methods.get(&element).into_iter().flatten().copied();
        let mut methods = element.targets("method").chain(specifying).filter_map(behaviors::code);
        let body = methods
            .find(|(_, is_rust)| *is_rust)
            .map(|(code, _)| Body { code: code.text, span: code.span });
        Operation {
            name: self.member_name(element),
            generics: types::type_parameters(element),
            parameters: self.parameters(element),
            result: if results.len() > 1 {
                Type::Tuple(results)
            } else {
                results.pop().unwrap_or_default()
            },
            visibility: visibility(element),
            is_static: element.is("isStatic"),
            is_abstract: element.is("isAbstract"),
            body,
            about,
        }
    }

    fn reception(&mut self, element: Element<'a>) -> Operation {
        let signal = element.target("signal");
        Operation {
            name: self.member_name(signal.filter(|it| it.name().is_some()).unwrap_or(element)),
            parameters: self.parameters(signal.unwrap_or(element)),
            about: self.about(element),
            ..Operation::default()
        }
    }

    /// What an operation takes, or a signal carries.
    pub(super) fn parameters(&mut self, owner: Element<'a>) -> Vec<Parameter> {
        let inputs = owner
            .children("ownedParameter")
            .filter(|it| matches!(direction_of(*it), "in" | "inout"));
        let inputs = inputs.chain(owner.children("ownedAttribute"));
        inputs
            .map(|it| Parameter {
                name: it.name().unwrap_or_default().to_owned(),
                ty: self.typed(it),
            })
            .collect()
    }
}

/// Visual Paradigm calls the direction `kind`.
fn direction_of<'a>(parameter: Element<'a>) -> &'a str {
    parameter.get("direction").or(parameter.get("kind")).unwrap_or("in")
}
