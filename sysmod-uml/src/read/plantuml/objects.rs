//! Objects and links, which may share a diagram with classes.

use std::collections::{HashMap, HashSet};

use super::arrow::{Arrow, Head};
use super::declaration::{Declaration, Decoration, decoration, name_of, quoted};
use super::markup::plain;
use super::note::Target;
use super::statement::{Statement, What};
use crate::model::{About, End, Link, LinkEnd, Model, Object, Slot};
use crate::notation::scan::{self, is_one_of};
use crate::notation::{Row, parse_value, read_end_label};
use crate::report::Report;
use crate::source::Span;

/// Reads `object "ann : Person" as a {`. The label is the text in the box, and the name its alias.
pub(super) fn declaration(text: &str) -> Option<Declaration<'_>> {
    let (keyword, rest) = scan::first_word(text);
    let text =
        rest.strip_prefix([' ', '\t']).filter(|_| is_one_of(keyword, "object map"))?.trim_start();
    let name = |text| quoted(text).or_else(|| super::arrow::path(text));
    let (first, rest) = name(text)?;
    let (name, shown, rest) = match scan::after_word(rest.trim_start(), "as") {
        Some(after) => {
            let (second, rest) = name(after)?;
            if quoted(after).is_some() { (first, second, rest) } else { (second, first, rest) }
        }
        None => {
            match rest.trim_start().strip_prefix(':').and_then(|class| name(class.trim_start())) {
                Some((_, rest)) => (first, &text[..text.len() - rest.len()], rest),
                None => (first, first, rest),
            }
        }
    };
    let Decoration { stereotypes, rest: body } = decoration(rest);
    let declaration = Declaration {
        name,
        label: Some(plain(shown)),
        stereotypes,
        body,
        ..Declaration::default()
    };
    (body.is_empty() || body.starts_with('{')).then_some(declaration)
}

struct Objects<'a, 'r> {
    model: Model,
    by_alias: HashMap<&'a str, usize>,
    /// The names that the diagram gives to classifiers and notes.
    others: HashSet<&'a str>,
    report: &'r mut Report,
}

/// Takes out the statements about objects, and leaves those about classes.
pub(super) fn extract<'a>(statements: &mut Vec<Statement<'a>>, report: &mut Report) -> Model {
    let mut objects = Objects {
        model: Model::default(),
        by_alias: HashMap::new(),
        others: HashSet::new(),
        report,
    };
    for statement in statements.iter() {
        match &statement.what {
            What::Object(declaration, _) => objects.declare(declaration, statement.span),
            What::Classifier(Declaration { name, .. }, _)
            | What::Element(Declaration { name, .. })
            | What::Note(Target::Alias(name), _) => {
                objects.others.insert(name);
            }
            _ => {}
        }
    }
    if !objects.model.objects.is_empty() {
        objects.prefer_shown_names();
        statements.retain(|statement| objects.take(statement).is_none());
    }
    objects.model
}

impl<'a> Objects<'a, '_> {
    fn declare(&mut self, declaration: &Declaration<'a>, span: Span) {
        let shown = declaration.label.as_deref().unwrap_or_default();
        let (name, class) = scan::split_once(shown, ':').unwrap_or((shown, ""));
        let objects = &mut self.model.objects;
        self.by_alias.entry(declaration.name).or_insert_with(|| {
            objects.push(Object {
                name: name.trim().to_owned(),
                is_anonymous: name.trim().is_empty(),
                class: Some(class).filter(|class| !class.is_empty()).map(name_of),
                slots: Vec::new(),
                about: About { stereotypes: declaration.stereotypes.clone(), ..About::at(span) },
            });
            objects.len() - 1
        });
    }

    /// An object goes by the name in its box, unless it has none or shares it.
    fn prefer_shown_names(&mut self) {
        let mut counts = HashMap::<String, usize>::new();
        let shown = self.model.objects.iter().map(|object| object.name.as_str());
        let aliases = self
            .by_alias
            .iter()
            .filter(|(alias, position)| self.model.objects[**position].name != **alias);
        shown
            .chain(aliases.map(|(alias, _)| *alias))
            .for_each(|name| *counts.entry(name.to_owned()).or_default() += 1);
        for (alias, position) in &self.by_alias {
            let object = &mut self.model.objects[*position];
            if object.is_anonymous || counts[&object.name] > 1 {
                object.name = (*alias).to_owned();
            }
        }
    }

    fn take(&mut self, Statement { what, span, .. }: &Statement<'a>) -> Option<()> {
        match what {
            What::Object(Declaration { name, .. }, rows) => {
                rows.iter().for_each(|row| self.add_row(self.by_alias[name], row))
            }
            What::Member(name, row) => self.add_row(*self.by_alias.get(name)?, row),
            What::Note(Target::Element(name, _), rows) => {
                let rows: Vec<_> = rows.iter().map(|row| plain(row.text.trim())).collect();
                self.model.objects[*self.by_alias.get(name)?].about.notes.push(rows.join("\n"));
            }
            What::Arrow(arrow) => self.add_link(arrow, *span)?,
            _ => return None,
        }
        Some(())
    }

    /// Reads `name = value`, `name : Type = value`, `name : value` or a map's `name => value`.
    fn add_row(&mut self, object: usize, Row { text, span }: &Row) {
        let object = &mut self.model.objects[object];
        let pair = text.split_once("=>").filter(|(key, _)| !key.contains(['=', '"']));
        match pair.or_else(|| scan::split_once(text, '=')).or_else(|| scan::split_once(text, ':')) {
            Some((name, value)) => {
                let name = scan::split_once(name, ':').map_or(name, |(name, _)| name);
                let name = name.trim_matches(['+', '-', '#', '~', ' ']).to_owned();
                object.slots.push(Slot {
                    name,
                    value: parse_value(value.trim_end_matches([';', ','])),
                    span: *span,
                });
            }
            None if !text.contains(char::is_alphanumeric) => {}
            None => {
                self.report
                    .warn(*span, "this gives no attribute a value, so it is kept as a comment");
                object.about.notes.push(text.clone());
            }
        }
    }

    fn add_link(&mut self, arrow: &Arrow<'a>, span: Span) -> Option<()> {
        // `order::item` starts at a row of the box.
        let names =
            arrow.ends.each_ref().map(|end| end.name.split_once("::").unwrap_or((end.name, "")));
        let known = names.map(|(name, _)| self.by_alias.get(name).copied());
        known.iter().flatten().next()?;
        if let Some(other) =
            (0..2).find(|side| known[*side].is_none() && self.others.contains(names[*side].0))
        {
            // A line to a class says what the object is. One to a note says nothing.
            let is_instance_of = matches!(arrow.ends[other].head, Head::Open | Head::Triangle);
            let class = &mut self.model.objects[known[1 - other]?].class;
            *class = class.take().or_else(|| is_instance_of.then(|| name_of(names[other].0)));
            return Some(());
        }
        let mut link = Link { about: About::at(span), ..Link::default() };
        for (side, drawn) in arrow.ends.iter().enumerate() {
            let mut end = End::default();
            drawn.labels.iter().for_each(|label| read_end_label(&plain(label), &mut end));
            let row = Some(names[1 - side].1).filter(|row| !row.is_empty()).map(String::from);
            let object = known[side].unwrap_or_else(|| self.imply(names[side].0, span));
            link.ends.push(LinkEnd {
                object: self.model.objects[object].name.clone(),
                role: end.role.or(row),
            });
            link.slots.extend(drawn.qualifier.map(|key| {
                let (name, value) = scan::split_once(key, '=').unwrap_or(("", key));
                Slot { name: name.to_owned(), value: parse_value(value), span }
            }));
        }
        let label = plain(arrow.label);
        link.association =
            Some(label.trim_matches(['<', '>', ' ', '"']).to_owned()).filter(|it| !it.is_empty());
        self.model.links.extend((!arrow.is_hidden).then_some(link));
        Some(())
    }

    /// An object that only a link names.
    fn imply(&mut self, name: &'a str, span: Span) -> usize {
        *self.by_alias.entry(name).or_insert_with(|| {
            self.model.objects.push(Object {
                name: name.to_owned(),
                about: About::at(span),
                ..Object::default()
            });
            self.model.objects.len() - 1
        })
    }
}
