//! Objects of one name are one object, and a link that two views show is one link.

use std::collections::{HashMap, HashSet};

use super::{Pair, taken, unique, unite_all, unite_named};
use crate::model::{Link, Model, Object, Slot, Value};
use crate::report::Report;

pub(super) fn merge(views: &mut [Model], report: &mut Report) -> (Vec<Object>, Vec<Link>) {
    let named = views.iter().flat_map(|view| &view.objects).filter(|object| !object.is_anonymous);
    let mut names: HashSet<_> = named.map(|object| object.name.clone()).collect();
    views.iter_mut().for_each(|view| keep_anonymous_apart(view, &mut names));
    let objects = unite_named(
        taken(views, |it| &mut it.objects),
        |it| it.name.clone(),
        |known, later| {
            let mut pair = Pair::new(&known.name, &known.about, &later.about, report);
            let simple = |object: &Object| object.class.as_ref().map(|class| class.simple.clone());
            pair.agree("class", &mut simple(known), simple(&later));
            known.class = known.class.take().or(later.class);
            pair.about(&mut known.about, later.about);
            unite_slots(&known.name, &mut known.slots, later.slots, report);
        },
    );
    let links =
        unite_all(taken(views, |it| &mut it.links), linked, is_same_link, |known, later| {
            known.association = known.association.take().or(later.association);
            unite_slots(&linked(known).join(" -- "), &mut known.slots, later.slots, report);
        });
    (objects, links)
}

/// The names that were made up in one view mean nothing in another.
fn keep_anonymous_apart(view: &mut Model, taken: &mut HashSet<String>) {
    let mut renamed = HashMap::new();
    for object in view.objects.iter_mut().filter(|object| object.is_anonymous) {
        let new = unique(&object.name, taken);
        renamed.insert(std::mem::replace(&mut object.name, new.clone()), new);
    }
    let mut values: Vec<_> =
        view.objects.iter_mut().flat_map(|it| &mut it.slots).map(|slot| &mut slot.value).collect();
    let mut names: Vec<_> =
        view.links.iter_mut().flat_map(|link| &mut link.ends).map(|end| &mut end.object).collect();
    while let Some(value) = values.pop() {
        match value {
            Value::Word(name) => names.push(name),
            Value::List(items) => values.extend(items),
            Value::Text(_) => {}
        }
    }
    for name in names {
        if let Some(new) = renamed.get(name) {
            name.clone_from(new);
        }
    }
}

fn linked(link: &Link) -> Vec<String> {
    let mut objects: Vec<_> = link.ends.iter().map(|end| end.object.clone()).collect();
    objects.sort();
    objects
}

/// The order of the ends matters where nothing else tells `ann likes bob` from `bob likes ann`.
fn is_same_link(a: &Link, b: &Link) -> bool {
    let fits = |a: &Option<String>, b: &Option<String>| a.is_none() || b.is_none() || a == b;
    let same_objects = a
        .ends
        .iter()
        .flat_map(|x| b.ends.iter().filter(|y| x.object == y.object).map(move |y| (x, y)));
    let is_in_order = a.ends.iter().zip(&b.ends).all(|(x, y)| x.object == y.object);
    let shares_role = same_objects.clone().any(|(x, y)| x.role.is_some() && x.role == y.role);
    fits(&a.association, &b.association) && (is_in_order || shares_role) && { same_objects }
        .all(|(x, y)| fits(&x.role, &y.role))
}

fn unite_slots(owner: &str, known: &mut Vec<Slot>, later: Vec<Slot>, report: &mut Report) {
    *known = unite_named(
        [std::mem::take(known), later],
        |slot| slot.name.clone(),
        |known, later| {
            let mut pair = Pair {
                subject: format!("{owner}.{}", known.name),
                earlier: known.span,
                later: later.span,
                report,
            };
            pair.agree("value", &mut Some(shown(&known.value)), Some(shown(&later.value)));
        },
    );
}

fn shown(value: &Value) -> String {
    match value {
        Value::Text(text) | Value::Word(text) => text.clone(),
        Value::List(items) => {
            format!("[{}]", items.iter().map(shown).collect::<Vec<_>>().join(", "))
        }
    }
}
