//! Inheritance: who inherits from whom, with which type arguments.

use std::collections::BTreeMap;

use sysmod_uml::{Parent, Report};

use super::types::{Resolver, Site};
use super::{Base, Form, Item, ItemId, Ty};

/// rustc follows only so many `Deref`s by default, and each ancestor takes one.
const MAX_ANCESTORS: usize = 100;
/// Type arguments can double at each level of a hierarchy.
const MAX_TYPE_PARTS: usize = 1000;

type Edge<'a> = (ItemId, &'a Parent);

/// Fills in bases and ancestors, and returns the items with each parent before its children.
pub(super) fn plan(
    items: &mut [Item],
    types: &mut Resolver<'_>,
    report: &mut Report,
) -> Vec<ItemId> {
    let mut parents = edges(items, types, report);
    let order = sort(&mut parents, items, report);
    for &id in &order {
        let classifier = &types.model.classifiers[id];
        if items[id].form == Form::Class {
            // The console can create a generic class only with some arguments.
            types.raw_arguments(id);
        }
        let is_indirect = |parent| {
            parents[id].iter().any(|(other, _)| items[*other].ancestors.contains_key(&parent))
        };
        let direct: Vec<_> = parents[id]
            .iter()
            .take(MAX_ANCESTORS + 1)
            .filter(|(parent, _)| !is_indirect(*parent))
            .collect();
        for &(parent, written) in direct {
            let arguments =
                types.arguments(parent, &written.arguments, Site::of(classifier, written.span));
            let mut inherited = BTreeMap::from([(parent, arguments.clone())]);
            let bind = |own: &[Ty]| own.iter().map(|ty| ty.bind(&arguments)).collect::<Vec<_>>();
            inherited.extend(
                items[parent].ancestors.iter().map(|(ancestor, own)| (*ancestor, bind(own))),
            );

            let known = &items[id].ancestors;
            if let Some((twice, _)) =
                inherited.iter().find(|(it, new)| known.get(it).is_some_and(|old| old != *new))
            {
                let (name, twice) = (&items[id].name, &items[*twice].name);
                report.warn(written.span, format!("`{name}` would inherit `{twice}` with two sets of type arguments, so this parent is left out"));
            } else if known.len() + inherited.keys().filter(|it| !known.contains_key(it)).count()
                > MAX_ANCESTORS
            {
                report.error(
                    written.span,
                    format!("`{}` has more than {MAX_ANCESTORS} ancestors", items[id].name),
                );
                return Vec::new();
            } else if inherited.values().flatten().any(|ty| size(ty) > MAX_TYPE_PARTS) {
                report.error(
                    written.span,
                    format!("an inherited type has more than {MAX_TYPE_PARTS} parts"),
                );
                return Vec::new();
            } else {
                items[id].ancestors.append(&mut inherited);
                items[id].bases.push(Base { item: parent, arguments, field: None });
            }
        }
        // An interface with state or methods is an abstract class, as any class may have several parents.
        let has_more = classifier.attributes.iter().any(|attribute| !attribute.is_static)
            || classifier
                .operations
                .iter()
                .any(|operation| operation.body.is_some() && !operation.is_static)
            || items[id].bases.iter().any(|base| items[base.item].form != Form::Interface);
        if items[id].form == Form::Interface && has_more {
            items[id].form = Form::Abstract;
        }
    }
    order
}

fn size(ty: &Ty) -> usize {
    1 + ty.parts().iter().map(size).sum::<usize>()
}

fn edges<'a>(items: &[Item], types: &Resolver<'a>, report: &mut Report) -> Vec<Vec<Edge<'a>>> {
    let mut all = Vec::new();
    for (child, item) in types.model.classifiers.iter().zip(items) {
        let edges: &mut Vec<Edge<'a>> = all.push_mut(Vec::new());
        for parent in &child.extends {
            let cause = match types.index.find(&parent.name, &child.package) {
                Some(id) if item.form.has_objects() && items[id].form.has_objects() => {
                    edges.extend(
                        edges.iter().all(|(known, _)| *known != id).then_some((id, parent)),
                    );
                    continue;
                }
                Some(_) => "an enumeration takes no part in inheritance",
                None => "the parent is declared nowhere",
            };
            report.warn(
                parent.span,
                format!(
                    "`{}` does not inherit from `{}` in Rust: {cause}",
                    child.name, parent.name.simple
                ),
            );
        }
    }
    all
}

/// Sorts depth first, without recursion. An edge that closes a cycle is reported and removed.
fn sort(parents: &mut [Vec<Edge<'_>>], items: &[Item], report: &mut Report) -> Vec<ItemId> {
    let (mut is_seen, mut is_done) = (vec![false; items.len()], vec![false; items.len()]);
    let mut order = Vec::new();
    for root in 0..items.len() {
        let mut path = if is_seen[root] { Vec::new() } else { vec![(root, 0)] };
        while let Some(&(id, next)) = path.last() {
            is_seen[id] = true;
            match parents[id].get(next) {
                None => {
                    is_done[id] = true;
                    order.push(id);
                    path.pop();
                }
                Some((parent, _)) if is_done[*parent] => {
                    path.last_mut().into_iter().for_each(|(_, next)| *next += 1)
                }
                Some(&(parent, written)) if is_seen[parent] => {
                    let error = report
                        .error(written.span, format!("`{}` inherits from itself", items[id].name));
                    let cycle =
                        path[..path.len() - 1].iter().skip_while(|(step, _)| *step != parent);
                    for (step, next) in cycle.take(10) {
                        error.related(parents[*step][*next].1.span, "by way of this");
                    }
                    parents[id].remove(next);
                }
                Some((parent, _)) => path.push((*parent, 0)),
            }
        }
    }
    order
}

/// For each item: itself, and all that inherit from it.
pub(super) fn heirs(items: &[Item]) -> Vec<Vec<ItemId>> {
    let mut heirs: Vec<_> = (0..items.len()).map(|id| vec![id]).collect();
    for (id, item) in items.iter().enumerate() {
        item.ancestors.keys().for_each(|ancestor| heirs[*ancestor].push(id));
    }
    heirs
}

pub(super) fn is_kind_of(items: &[Item], class: ItemId, ancestor: ItemId) -> bool {
    class == ancestor || items[class].ancestors.contains_key(&ancestor)
}
