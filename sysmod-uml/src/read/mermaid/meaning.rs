//! What the arrows and notes of a class diagram add to its classes.

use std::collections::HashMap;

use super::relation::{Head, Relation, RelationEnd, with_angle_brackets};
use super::{plain, quoted};
use crate::model::{About, Aggregation, Association, Dependency, End, Model, Parent};
use crate::notation::{Row, parse_type, read_end_label, rust_body, scan};
use crate::read::html;
use crate::report::Report;
use crate::source::Span;

pub(super) fn relate(
    model: &mut Model,
    by_name: &HashMap<String, usize>,
    relation: &Relation<'_>,
    span: Span,
) {
    let [left, right] = &relation.ends;
    for (tail, tip) in [(left, right), (right, left)] {
        let Some(&child) = by_name.get(&tail.class.name).filter(|_| tail.head != tip.head) else {
            continue;
        };
        if tip.head == Head::Lollipop {
            // A lollipop is a label, even where a class has the same name.
            return model.classifiers[child]
                .about
                .notes
                .push(format!("Provides {}.", tip.class.name));
        }
        if let Some(&parent) = by_name.get(&tip.class.name).filter(|_| tip.head == Head::Triangle) {
            let name = model.classifiers[parent].full_name();
            let arguments = with_angle_brackets(tip.class.generics);
            let arguments = scan::split(&arguments, &[',']).into_iter().map(parse_type).collect();
            let parents = &mut model.classifiers[child].extends;
            if parents.iter().all(|known| known.name != name) {
                parents.push(Parent { name, arguments, span });
            }
            return;
        }
    }
    let [Some(first), Some(second)] =
        [left, right].map(|it| Some(end(model, *by_name.get(&it.class.name)?, it, span)))
    else {
        return;
    };
    let mut about = About::at(span);
    let label = plain(quoted(relation.label).map_or(relation.label, |(inner, _)| inner));
    let mut label = label.as_str();
    if let Some((stereotypes, rest)) =
        label.strip_prefix("<<").and_then(|rest| rest.split_once(">>"))
    {
        about.stereotypes.extend(scan::split(stereotypes, &[',']).into_iter().map(String::from));
        label = rest;
    }
    let name = Some(label.split_whitespace().collect::<Vec<_>>().join(" "))
        .filter(|name| !name.is_empty());
    let is_structural =
        [&first, &second].iter().any(|end| end.aggregation.is_some() || end.multiplicity.is_some());
    if relation.is_dashed && !is_structural {
        let (client, supplier) =
            if left.head == Head::Open { (second, first) } else { (first, second) };
        model.dependencies.push(Dependency {
            client: client.class,
            supplier: supplier.class,
            label: name,
            about,
        });
    } else {
        model.associations.push(Association {
            name,
            ends: vec![first, second],
            class: None,
            about,
        });
    }
}

fn end(model: &Model, class: usize, drawn: &RelationEnd<'_>, span: Span) -> End {
    let mut end = End {
        class: model.classifiers[class].full_name(),
        is_navigable: drawn.head == Head::Open,
        aggregation: match drawn.head {
            Head::HollowDiamond => Some(Aggregation::Shared),
            Head::FilledDiamond => Some(Aggregation::Composite),
            _ => None,
        },
        about: About::at(span),
        ..End::default()
    };
    read_end_label(&plain(drawn.label), &mut end);
    end
}

/// Adds a note. One that starts as `deposit {rust}` is the body of that operation.
pub(super) fn attach(
    model: &mut Model,
    class: Option<usize>,
    mut rows: Vec<Row>,
    report: &mut Report,
) {
    let prose = plain(&rows.iter().map(|row| row.text.trim()).collect::<Vec<_>>().join("\n"));
    let Some(classifier) = class.map(|class| &mut model.classifiers[class]) else {
        return model.notes.push(prose);
    };
    // A note cannot hold a quote, so code has `#quot;` for it.
    rows.iter_mut().for_each(|row| row.text = html::without_entities(&row.text));
    let first = std::mem::take(&mut rows[0].text);
    let (name, rest) = scan::first_word(first.trim_start());
    rows[0].text = rest.to_owned();
    match (rust_body(&rows), classifier.operations.iter_mut().find(|it| it.name == name)) {
        (Some(body), Some(operation)) => operation.body = Some(body),
        (body, _) => {
            if body.is_some() {
                let warning = report.warn(
                    rows[0].span,
                    "this Rust belongs to no operation, so it is kept as a comment",
                );
                warning.help("name one, as in `note for Account \"deposit {rust} ...\"`");
            }
            classifier.about.notes.push(prose);
        }
    }
}
