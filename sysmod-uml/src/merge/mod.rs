//! Makes one model of several diagrams, which are views of one system (Sect. 1.1).
//!
//! A view may leave out anything. What two views both say must agree, and a contradiction names
//! both places. Within one view nothing is merged: two arrows there are two associations.

mod associations;
mod charts;
mod classifiers;
mod machines;
mod objects;
mod types;

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::hash::Hash;
use std::iter;

pub(crate) use machines::{check_depth, too_deep};

use crate::model::{About, Dependency, Model, Package};
use crate::report::Report;
use crate::source::Span;

pub(crate) fn merge(mut views: Vec<Model>, report: &mut Report) -> Model {
    let mut model = if views.len() == 1 { views.remove(0) } else { unite(views, report) };
    machines::complete(&mut model, report);
    model
}

fn unite(mut views: Vec<Model>, report: &mut Report) -> Model {
    fn taken<T>(views: &mut [Model], part: fn(&mut Model) -> &mut Vec<T>) -> Vec<Vec<T>> {
        views.iter_mut().map(|view| std::mem::take(part(view))).collect()
    }
    let classifiers = classifiers::merge(taken(&mut views, |it| &mut it.classifiers), report);
    let associations =
        associations::merge(taken(&mut views, |it| &mut it.associations), &classifiers, report);
    let (objects, links) = objects::merge(&mut views, report);
    let machines = charts::merge(taken(&mut views, |it| &mut it.machines), report);
    let packages = packages(taken(&mut views, |it| &mut it.packages).concat(), report);

    let mut dependencies = taken(&mut views, |it| &mut it.dependencies).concat();
    let mut seen = HashSet::new();
    dependencies.retain(|Dependency { client, supplier, label, .. }| {
        seen.insert((client.clone(), supplier.clone(), label.clone()))
    });
    let mut notes = Vec::new();
    add_new(&mut notes, taken(&mut views, |it| &mut it.notes).concat());
    Model { packages, classifiers, associations, dependencies, objects, links, machines, notes }
}

fn packages(all: Vec<Package>, report: &mut Report) -> Vec<Package> {
    let mut merged: Vec<Package> = Vec::new();
    let mut by_path = HashMap::new();
    for package in all {
        let position = *by_path.entry(package.path.clone()).or_insert(merged.len());
        match merged.get_mut(position) {
            Some(known) => Pair::new(package.path.join("."), &known.about, &package.about, report)
                .about(&mut known.about, package.about),
            None => merged.push(package),
        }
    }
    merged
}

/// Two declarations of one element.
struct Pair<'r> {
    /// How a message names the element.
    subject: String,
    earlier: Span,
    later: Span,
    report: &'r mut Report,
}

impl<'r> Pair<'r> {
    fn new(subject: impl Display, earlier: &About, later: &About, report: &'r mut Report) -> Self {
        Pair { subject: subject.to_string(), earlier: earlier.span, later: later.span, report }
    }

    fn contradict(&mut self, what: &str, earlier: impl Display, later: impl Display) {
        let elsewhere = self.report.sources.place(self.earlier);
        let message = format!(
            "the {what} of `{}` is `{later}` here, but `{earlier}` at {elsewhere}",
            self.subject
        );
        self.report.error(self.later, message).related(self.earlier, format!("`{earlier}` here"));
    }

    /// Keeps what either view says. If both say something, it must be the same.
    fn agree<T: PartialEq + Display>(
        &mut self,
        what: &str,
        kept: &mut Option<T>,
        other: Option<T>,
    ) {
        match (&*kept, other) {
            (Some(earlier), Some(later)) if *earlier != later => {
                self.contradict(what, earlier, later)
            }
            (None, other) => *kept = other,
            _ => {}
        }
    }

    fn about(&mut self, kept: &mut About, other: About) {
        for stereotype in other.stereotypes {
            let key = stereotype.split_once('=').map(|(key, _)| key.trim());
            let later = About { stereotypes: vec![stereotype.clone()], ..About::default() };
            match key.and_then(|key| Some((key, kept.value(key)?, later.value(key)?))) {
                Some((key, earlier, later)) if earlier != later => {
                    self.contradict(&format!("`{key}`"), earlier, later)
                }
                None if !kept.has(&stereotype) => kept.stereotypes.push(stereotype),
                _ => {}
            }
        }
        add_new(&mut kept.notes, other.notes);
    }
}

/// Takes the wanted name, or else that name with a number.
pub(crate) fn unique(wanted: &str, taken: &mut HashSet<String>) -> String {
    // Counting from here finds a free number at once, however many want the same name.
    let numbered = (taken.len() + 1..).map(|number| format!("{wanted}_{number}"));
    let mut names = iter::once(wanted.to_owned()).chain(numbered);
    names.find(|name| taken.insert(name.clone())).unwrap_or_default()
}

fn add_new(kept: &mut Vec<String>, more: Vec<String>) {
    if !more.is_empty() {
        let mut known: HashSet<_> = kept.iter().cloned().collect();
        kept.extend(more.into_iter().filter(|text| known.insert(text.clone())));
    }
}

/// Adds the items of a later view to those that are known. Each item merges with at most one that
/// has its key and `fits`, and each known item with at most one of the later view.
fn unite_by<T, K: Hash + Eq>(
    known: &mut Vec<T>,
    later: Vec<T>,
    key: impl Fn(&T) -> K,
    fits: impl Fn(&T, &T) -> bool,
    mut merge: impl FnMut(&mut T, T),
) {
    if later.is_empty() {
        return;
    }
    let mut open = HashMap::<K, Vec<usize>>::new();
    known
        .iter()
        .enumerate()
        .for_each(|(position, item)| open.entry(key(item)).or_default().push(position));
    for item in later {
        let partner = open.get_mut(&key(&item)).and_then(|candidates| {
            let found = candidates.iter().position(|position| fits(&known[*position], &item))?;
            Some(candidates.remove(found))
        });
        match partner {
            Some(position) => merge(&mut known[position], item),
            None => known.push(item),
        }
    }
}
