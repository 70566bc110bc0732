//! Links against the bounds of their associations.

use std::collections::{BTreeMap, BTreeSet};

use super::state::Subject;
use super::violation::{Verdict, require};
use crate::id::Oid;
use crate::inspect::Link;
use crate::reflect::{Association, End, Variable};
use crate::value::{Value, field};

pub(super) fn object_at(link: &Link, end: &End) -> Oid {
    match field(&link.fields, end.role) {
        Some(Value::Id(id)) => id.object().unwrap_or(Oid::NIL),
        _ => Oid::NIL,
    }
}

/// What tells a link from the others of its association: its ends and its qualifiers.
pub(super) fn identity<'a>(association: &Association, link: &'a Link) -> Vec<Option<&'a Value>> {
    let roles = association.ends.iter().map(|end| end.role);
    let names = roles.chain(association.qualifiers.iter().map(|qualifier| qualifier.name));
    names.map(|name| field(&link.fields, name)).collect()
}

impl<'a> Subject<'a> {
    pub fn relations(&self) -> impl Iterator<Item = (&'a Association, Vec<&'a Link>)> + use<'a> {
        let mut by_name = BTreeMap::<_, Vec<_>>::new();
        for link in &self.state.data.links {
            by_name.entry(&link.association).or_default().push(link);
        }
        let associations = &self.model.associations;
        by_name.into_iter().filter_map(|(name, links)| Some((associations.get(name)?, links)))
    }

    /// Each part with its whole.
    fn parts(&self) -> Vec<(Oid, Oid)> {
        let mut parts = Vec::new();
        for (Association { ends, .. }, links) in self.relations() {
            let Some(whole) = ends.iter().find(|end| end.is_whole) else { continue };
            for end in ends.iter().filter(|end| !end.is_whole) {
                parts.extend(
                    links.iter().map(|link| (object_at(link, end), object_at(link, whole))),
                );
            }
        }
        parts
    }

    pub fn check_links(&self) -> Verdict {
        for (association, links) in self.relations() {
            let (name, mut seen) = (&association.name, BTreeSet::new());
            for link in &links {
                let is_new = seen.insert(identity(association, link));
                require!(Multiplicities, is_new, "a link of {name} is there twice");
                for oid in association.ends.iter().map(|end| object_at(link, end)) {
                    require!(Carriers, self.exists(oid), "{name} links {oid}, which is no object");
                }
            }
            // A write can bring an end that is qualified by an attribute past its bound. That is a
            // fault, but the write stays; see `check_qualified_bounds`.
            let mut plain = association.ends.iter().filter(|end| end.qualified_by.is_none());
            plain.try_for_each(|end| self.check_upper(association, end, &links))?;
        }
        let mut wholes = BTreeMap::new();
        for (part, whole) in self.parts() {
            let other = wholes.insert(part, whole).unwrap_or(whole);
            require!(Multiplicities, other == whole, "{part} is a part of {other} and of {whole}");
        }
        Ok(())
    }

    pub fn check_qualified_bounds(&self) -> Verdict {
        self.relations().try_for_each(|(association, links)| {
            let mut qualified = association.ends.iter().filter(|end| end.qualified_by.is_some());
            qualified.try_for_each(|end| self.check_upper(association, end, &links))
        })
    }

    fn check_upper(&self, association: &Association, end: &End, links: &[&Link]) -> Verdict {
        let Some(upper) = end.upper else { return Ok(()) };
        for ((from, _), targets) in self.destinations(association, end, links) {
            let (role, name) = (end.role, &association.name);
            require!(
                Multiplicities,
                targets.len() <= upper,
                "{from:?} has {targets:?} as `{role}` in {name}, but at most {upper} may be"
            );
        }
        Ok(())
    }

    /// A bound for each value of a qualifier, or each tuple of objects at several other ends, counts
    /// for those that have a link at all.
    pub fn check_lower_bounds(&self) -> Verdict {
        for (name, association) in &self.model.associations {
            let links = self.state.data.links.iter().filter(|link| link.association == *name);
            let links: Vec<_> = links.collect();
            for end in association.ends.iter().filter(|end| end.lower > 0) {
                let mut destinations = self.destinations(association, end, &links);
                let others: Vec<_> =
                    association.ends.iter().filter(|other| *other != end).collect();
                let is_qualified =
                    end.qualified_by.is_some() || !qualifiers(association, end).is_empty();
                if let ([own], false) = (&others[..], is_qualified) {
                    let objects = self.objects.values();
                    for object in objects.filter(|o| self.model.is_sub(&o.class, &own.class)) {
                        destinations.entry((vec![object.id], Vec::new())).or_default();
                    }
                }
                let End { role, lower, .. } = end;
                for ((from, _), targets) in destinations {
                    require!(
                        Multiplicities,
                        targets.len() >= *lower,
                        "{from:?} has {targets:?} as `{role}` in {name}, but needs at least {lower}"
                    );
                }
            }
        }
        Ok(())
    }

    /// The objects at `end` (Var. 2.10.3).
    fn destinations<'l>(
        &'l self,
        association: &Association,
        end: &End,
        links: &[&'l Link],
    ) -> BTreeMap<Source<'l>, BTreeSet<Oid>> {
        let mut destinations = BTreeMap::<_, BTreeSet<_>>::new();
        for link in links {
            let target = object_at(link, end);
            let others = association.ends.iter().filter(|other| *other != end);
            let from = others.map(|other| object_at(link, other)).collect();
            let names = qualifiers(association, end).iter().map(|qualifier| qualifier.name);
            let mut key: Vec<_> = names.map(|name| field(&link.fields, name)).collect();
            let object = self.objects.get(&target);
            key.extend(end.qualified_by.zip(object).map(|(name, o)| field(&o.attributes, name)));
            destinations.entry((from, key)).or_default().insert(target);
        }
        destinations
    }
}

/// The objects at the other ends, and the qualifying values.
type Source<'a> = (Vec<Oid>, Vec<Option<&'a Value>>);

fn qualifiers<'a>(association: &'a Association, end: &End) -> &'a [Variable] {
    if association.ends.last() == Some(end) { &association.qualifiers } else { &[] }
}
