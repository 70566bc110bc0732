//! The links of an object diagram, checked against the associations.

use std::collections::{HashMap, HashSet};

use sysmod_uml::{Report, Slot, Value};

use super::values::{self, Constant, Objects};
use super::{Field, Link, Plan, Relation, RelationEnd, Ty, attributes, hierarchy, names, objects};

pub(super) fn plan<'a>(
    written: impl Iterator<Item = &'a sysmod_uml::Link>,
    plan: &mut Plan,
    objects: Objects<'_>,
    report: &mut Report,
) {
    let mut seen = HashSet::new();
    for link in written {
        let span = link.about.span;
        if let Some(unknown) = link.ends.iter().find(|end| objects(&end.object).is_none()) {
            report.error(span, format!("there is no object `{}`", unknown.object));
            continue;
        }
        let ends: Vec<_> = link
            .ends
            .iter()
            .filter_map(|end| objects(&end.object))
            .map(|(position, _)| position)
            .collect();
        let mut fitting: Vec<_> = (0..plan.relations.len())
            .filter_map(|relation| Some((relation, arrange(link, &ends, relation, plan)?)))
            .collect();
        let is_named = |relation: &Relation| {
            let known = relation
                .ends
                .iter()
                .map(|end| &end.role)
                .chain([&relation.name])
                .chain(&relation.written_name);
            link.association
                .as_ref()
                .is_some_and(|name| known.into_iter().any(|known| names::is_same(known, name)))
        };
        if fitting.iter().any(|(relation, _)| is_named(&plan.relations[*relation])) {
            fitting.retain(|(relation, _)| is_named(&plan.relations[*relation]));
        }
        match &fitting[..] {
            [(relation, ends)] => {
                let values = link_values(link, &plan.relations[*relation], plan, objects, report);
                // Both ends of a link may name it in their slots.
                if seen.insert((*relation, ends.clone(), format!("{values:?}"))) {
                    plan.links.push(Link { relation: *relation, objects: ends.clone(), values });
                }
            }
            [] if set_attribute(link, &ends, plan, objects) => {}
            [] => {
                report.error(
                    span,
                    "no association or attribute of these objects' classes fits this link",
                );
            }
            several => {
                let names: Vec<_> = several
                    .iter()
                    .map(|(relation, _)| plan.relations[*relation].name.as_str())
                    .collect();
                report
                    .error(span, "several associations fit this link")
                    .help(format!("label it with one of {}", names.join(", ")));
            }
        }
    }
    check_multiplicities(plan, report);
}

/// The objects of a link in the order of a relation's ends, if their classes and roles fit.
fn arrange(
    link: &sysmod_uml::Link,
    objects: &[usize],
    relation: usize,
    plan: &Plan,
) -> Option<Vec<usize>> {
    let ends = &plan.relations[relation].ends;
    let fits = |written: usize, end: &RelationEnd| {
        hierarchy::is_kind_of(&plan.items, plan.objects[objects[written]].item, end.item)
            && link.ends[written].role.as_ref().is_none_or(|role| names::is_same(role, &end.role))
    };
    let arranged = |mut free: Vec<usize>| {
        ends.iter()
            .map(|end| {
                free.iter()
                    .position(|written| fits(*written, end))
                    .map(|at| objects[free.remove(at)])
            })
            .collect::<Option<Vec<_>>>()
    };
    (ends.len() == objects.len()).then_some(())?;
    arranged((0..objects.len()).collect()).or_else(|| arranged((0..objects.len()).rev().collect()))
}

fn link_values(
    link: &sysmod_uml::Link,
    relation: &Relation,
    plan: &Plan,
    objects: Objects<'_>,
    report: &mut Report,
) -> Vec<(String, Constant)> {
    let fields = || relation.qualifiers.iter().chain(&relation.fields);
    // The value of a qualifier may stand without its name.
    let is_for = |slot: &Slot, field: &Field| match relation.qualifiers.first() {
        Some(qualifier) if slot.name.is_empty() => qualifier.name == field.name,
        _ => names::is_same(&field.written_name, &slot.name),
    };
    for slot in link
        .slots
        .iter()
        .filter(|slot| !slot.name.is_empty() && !fields().any(|field| is_for(slot, field)))
    {
        report.error(slot.span, format!("`{}` has no attribute `{}`", relation.name, slot.name));
    }
    let value = |field: &Field| {
        let slot = link.slots.iter().find(|slot| is_for(slot, field));
        let value =
            slot.and_then(|slot| objects::value(slot, &field.ty, &plan.items, objects, report));
        (field.name.clone(), value.or(field.initial.clone()).unwrap_or(Constant::Default))
    };
    fields().map(value).collect()
}

/// A line between two objects may also show an attribute that refers from one to the other.
fn set_attribute(
    link: &sysmod_uml::Link,
    ends: &[usize],
    plan: &mut Plan,
    objects: Objects<'_>,
) -> bool {
    for (from, to) in [(0, 1), (1, 0)].into_iter().filter(|_| ends.len() == 2) {
        let (items, owner) = (&plan.items, &mut plan.objects[ends[from]]);
        let target = Value::Word(link.ends[to].object.clone());
        let owners = [&owner.item].into_iter().chain(items[owner.item].ancestors.keys());
        let fitting = owners.flat_map(|id| &items[*id].fields).filter_map(|field| {
            let found = attributes::find(items, owner.item, &field.written_name)?;
            let value = values::constant(&target, &found.ty, items, objects)?;
            found.ty.any(&|ty| matches!(ty, Ty::Ref(..))).then_some((found, value))
        });
        let mut fitting: Vec<_> = fitting.collect();
        if let Some(name) =
            link.ends[to].role.as_ref().or(link.association.as_ref().filter(|_| fitting.len() > 1))
        {
            fitting.retain(|(found, _)| names::is_same(&found.name, name));
        }
        let Ok([(found, value)]) = <[_; 1]>::try_from(fitting) else { continue };
        let path = attributes::path(items, owner.item, &found);
        match (owner.slots.iter_mut().find(|(known, _)| *known == path), value) {
            (
                Some((_, Constant::List(known) | Constant::Set(known))),
                Constant::List(new) | Constant::Set(new),
            ) => {
                known
                    .extend(new.into_iter().filter(|new| !known.contains(new)).collect::<Vec<_>>());
            }
            (Some((_, known)), value) if *known != value => continue,
            (Some(_), _) => {}
            (None, value) => owner.slots.push((path, value)),
        }
        return true;
    }
    false
}

fn check_multiplicities(plan: &Plan, report: &mut Report) {
    let mut counts: HashMap<_, u32> = HashMap::new();
    for link in &plan.links {
        link.objects.iter().enumerate().for_each(|(end, object)| {
            *counts.entry((link.relation, end, *object)).or_default() += 1
        });
    }
    let is_qualified = |it: &Relation| {
        !it.qualifiers.is_empty() || it.ends.iter().any(|end| end.qualified_by.is_some())
    };
    for (position, relation) in
        plan.relations.iter().enumerate().filter(|(_, it)| it.ends.len() == 2 && !is_qualified(it))
    {
        for (number, object) in plan.objects.iter().enumerate() {
            for near in (0..2).filter(|near| {
                hierarchy::is_kind_of(&plan.items, object.item, relation.ends[*near].item)
            }) {
                let (far, count) = (
                    &relation.ends[1 - near],
                    counts.get(&(position, near, number)).copied().unwrap_or(0),
                );
                let is_too_many = far.multiplicity.upper.is_some_and(|upper| count > upper);
                if is_too_many || count < far.multiplicity.lower {
                    let message = format!(
                        "`{}` has {count} links to `{}` in `{}`",
                        object.name, far.role, relation.name
                    );
                    // Many object diagrams show only a part of a state.
                    let finding = if is_too_many {
                        report.error(object.span, message)
                    } else {
                        report
                            .warn(object.span, message)
                            .help("a run is a fault until the missing links are made")
                    };
                    finding.related(far.about.span, format!("this asks for {}", far.multiplicity));
                }
            }
        }
    }
}
