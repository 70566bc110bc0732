//! Which classifiers of different views are one, and what they come to together.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::{Pair, taken, types, unite_all, unite_named};
use crate::model::{Attribute, Classifier, Kind, Operation, Parent, Type};
use crate::report::Report;

pub(super) fn merge(views: Vec<Vec<Classifier>>, report: &mut Report) -> Vec<Classifier> {
    let all: Vec<_> = views
        .into_iter()
        .enumerate()
        .flat_map(|(view, list)| list.into_iter().map(move |it| (view, it)))
        .collect();
    let packages = homes(&all);
    let mut groups: Vec<Vec<Classifier>> = Vec::new();
    let (mut by_name, mut declarations) = (HashMap::new(), HashMap::new());
    for ((view, mut classifier), package) in all.into_iter().zip(packages) {
        classifier.package = package;
        // A second declaration in one view is a second classifier, in each view that has one.
        let earlier: &mut usize = declarations.entry((view, classifier.full_name())).or_default();
        let key = (classifier.full_name(), if classifier.is_implied { 0 } else { *earlier });
        *earlier += usize::from(!classifier.is_implied);
        let position = *by_name.entry(key).or_insert(groups.len());
        match groups.get_mut(position) {
            Some(group) => group.push(classifier),
            None => groups.push(vec![classifier]),
        }
    }
    groups.into_iter().filter_map(|group| unite(group, report)).collect()
}

/// The whole package of each classifier, whatever the order of the views.
///
/// A view may leave out outer packages, and an arrow implies a class wherever it happens to stand.
/// Such a classifier is the one that another view declares, if only one fits.
fn homes(all: &[(usize, Classifier)]) -> Vec<Vec<String>> {
    type Key<'a> = (&'a str, &'a [String]);
    let mut views = HashMap::<Key<'_>, HashSet<usize>>::new();
    for (view, classifier) in all.iter().filter(|(_, it)| !it.is_implied) {
        views.entry((&classifier.name, &classifier.package)).or_default().insert(*view);
    }
    // For a name and some inner packages, the declared packages that end in them.
    let mut ending = HashMap::<Key<'_>, BTreeSet<&[String]>>::new();
    for &(name, package) in views.keys() {
        for start in 0..=package.len() {
            ending.entry((name, &package[start..])).or_default().insert(package);
        }
    }
    let home = |(view, classifier): &(usize, Classifier)| -> Option<Vec<String>> {
        let (name, own) = (&*classifier.name, &classifier.package[..]);
        let only =
            ending.get(&(name, &[][..])).filter(|all| classifier.is_implied && all.len() == 1);
        // A view that declares both tells them apart.
        let is_other = |package: &&[String]| {
            let (theirs, ours) = (&views[&(name, *package)], views.get(&(name, own)));
            *package != own
                && !theirs.contains(view)
                && ours.is_none_or(|ours| ours.is_disjoint(theirs))
        };
        let mut fitting = only.or(ending.get(&(name, own)))?.iter().copied().filter(is_other);
        let first = fitting.next()?;
        fitting
            .try_fold(
                first,
                |a, b| if a.ends_with(b) { Some(a) } else { b.ends_with(a).then_some(b) },
            )
            .map(<[String]>::to_vec)
    };
    all.iter().map(|entry| home(entry).unwrap_or_else(|| entry.1.package.clone())).collect()
}

fn keyword(kind: Kind) -> &'static str {
    match kind {
        Kind::Class => "class",
        Kind::Abstract => "abstract class",
        Kind::Interface => "interface",
        Kind::Enum => "enum",
    }
}

/// Makes one classifier of its declarations.
fn unite(mut group: Vec<Classifier>, report: &mut Report) -> Option<Classifier> {
    let name = group.first()?.name.clone();
    let is_same_parent = |a: &Parent, b: &Parent| types::is_same_name(&a.name, &b.name);
    let extends = unite_all(
        taken(&mut group, |it| &mut it.extends),
        |it| it.name.simple.clone(),
        is_same_parent,
        |known, later| {
            if known.arguments.is_empty() {
                known.arguments = later.arguments;
            }
        },
    );
    let attributes = taken(&mut group, |it| &mut it.attributes);
    let attributes =
        unite_named(attributes, |it| it.name.clone(), |a, b| unite_attributes(&name, a, b, report));
    let lists =
        [taken(&mut group, |it| &mut it.operations), taken(&mut group, |it| &mut it.receptions)];
    let [operations, receptions] = lists.map(|views| {
        unite_all(
            views,
            |it| it.name.clone(),
            is_same_overload,
            |a, b| unite_operations(&name, a, b, report),
        )
    });
    let literals = unite_named(
        taken(&mut group, |it| &mut it.literals),
        |it| it.name.clone(),
        |known, later| {
            Pair::new(format!("{name}.{}", known.name), &known.about, &later.about, report)
                .about(&mut known.about, later.about);
        },
    );
    let head = group.into_iter().reduce(|known, later| unite_heads(known, later, report))?;
    Some(Classifier { extends, attributes, operations, receptions, literals, ..head })
}

/// Merges all but the members and the parents.
fn unite_heads(mut known: Classifier, later: Classifier, report: &mut Report) -> Classifier {
    let mut pair = Pair::new(&known.name, &known.about, &later.about, report);
    match (known.kind, later.kind) {
        _ if later.is_implied && (!known.is_implied || later.kind == Kind::Class) => {}
        _ if known.is_implied => (known.kind, known.about.span) = (later.kind, later.about.span),
        // A view need not show that a class is abstract.
        (Kind::Class | Kind::Abstract, Kind::Abstract) => known.kind = Kind::Abstract,
        (Kind::Abstract, Kind::Class) => {}
        (earlier, later) if earlier != later => {
            pair.contradict("kind", keyword(earlier), keyword(later))
        }
        _ => {}
    }
    known.is_data_type = known.is_data_type && (later.is_data_type || later.is_implied)
        || known.is_implied && later.is_data_type;
    known.is_implied &= later.is_implied;
    known.label = known.label.take().or(later.label);
    if known.generics.is_empty() {
        known.generics = later.generics;
    } else if !later.generics.is_empty() && later.generics.len() != known.generics.len() {
        pair.contradict("number of type parameters", known.generics.len(), later.generics.len());
    }
    pair.about(&mut known.about, later.about);
    known
}

fn unite_attributes(class: &str, known: &mut Attribute, later: Attribute, report: &mut Report) {
    let mut pair = Pair::new(format!("{class}.{}", known.name), &known.about, &later.about, report);
    // Text diagrams quote a string, and XMI does not.
    let bare = |default: &Option<String>| {
        default.as_ref().map(|it| it.trim_matches(['"', '\'']).to_owned())
    };
    pair.agree("initial value", &mut bare(&known.default), bare(&later.default));
    known.default = known.default.take().or(later.default);
    if known.ty.is_unspecified() && !later.ty.is_unspecified() {
        known.about.span = later.about.span;
    }
    pair.ty("type", &mut known.ty, later.ty);
    known.visibility = known.visibility.or(later.visibility);
    known.is_static |= later.is_static;
    pair.about(&mut known.about, later.about);
}

fn is_same_overload(a: &Operation, b: &Operation) -> bool {
    a.parameters.len() == b.parameters.len()
        && a.parameters.iter().zip(&b.parameters).all(|(a, b)| types::agree(&a.ty, &b.ty))
}

fn unite_operations(class: &str, known: &mut Operation, later: Operation, report: &mut Report) {
    let mut pair = Pair::new(format!("{class}.{}", known.name), &known.about, &later.about, report);
    if known.result.is_unspecified() && !later.result.is_unspecified() {
        known.about.span = later.about.span;
    }
    pair.ty("result", &mut known.result, later.result);
    for (known, later) in known.parameters.iter_mut().zip(later.parameters) {
        pair.ty("parameter type", &mut known.ty, later.ty);
        if known.name.is_empty() {
            known.name = later.name;
        }
    }
    if known.generics.is_empty() {
        known.generics = later.generics;
    }
    known.visibility = known.visibility.or(later.visibility);
    known.is_static |= later.is_static;
    known.is_abstract |= later.is_abstract;
    pair.about(&mut known.about, later.about);
    match (&known.body, later.body) {
        (Some(first), Some(second))
            if !first.code.split_whitespace().eq(second.code.split_whitespace()) =>
        {
            let message = format!(
                "`{}` has another body at {}",
                pair.subject,
                report.sources.place(first.span)
            );
            report.error(second.span, message).related(first.span, "the other body");
        }
        (None, body) => known.body = body,
        _ => {}
    }
}

impl Pair<'_> {
    pub(super) fn ty(&mut self, what: &str, kept: &mut Type, other: Type) {
        if !types::agree(kept, &other) {
            self.contradict(what, kept, other);
        } else if types::is_more_exact(&other, kept) {
            *kept = other;
        }
    }
}
