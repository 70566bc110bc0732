//! Which classifiers of different views are one, and what they come to together.

use std::collections::{BTreeMap, HashMap};

use super::{Pair, types, unite_by};
use crate::model::{Attribute, Classifier, Kind, Operation, Type};
use crate::report::Report;

pub(super) fn merge(views: Vec<Vec<Classifier>>, report: &mut Report) -> Vec<Classifier> {
    let all: Vec<_> = views
        .into_iter()
        .enumerate()
        .flat_map(|(view, list)| list.into_iter().map(move |it| (view, it)))
        .collect();
    let packages = homes(&all);
    let mut merged: Vec<Classifier> = Vec::new();
    let (mut by_name, mut declarations) = (HashMap::new(), HashMap::new());
    for ((view, mut classifier), package) in all.into_iter().zip(packages) {
        classifier.package = package;
        // A second declaration in one view is a second classifier, in each view that has one.
        let earlier: &mut usize = declarations.entry((view, classifier.full_name())).or_default();
        let key = (classifier.full_name(), if classifier.is_implied { 0 } else { *earlier });
        *earlier += usize::from(!classifier.is_implied);
        let position = *by_name.entry(key).or_insert(merged.len());
        match merged.get_mut(position) {
            Some(known) => unite(known, classifier, report),
            None => merged.push(classifier),
        }
    }
    merged
}

/// The whole package of each classifier, whatever the order of the views.
///
/// A view may leave out outer packages, and an arrow implies a class wherever it happens to stand.
/// Such a classifier is the one that another view declares, if only one fits.
fn homes(all: &[(usize, Classifier)]) -> Vec<Vec<String>> {
    let mut declared = HashMap::<&str, BTreeMap<&[String], Vec<usize>>>::new();
    for (view, classifier) in all.iter().filter(|(_, it)| !it.is_implied) {
        declared
            .entry(&classifier.name)
            .or_default()
            .entry(&classifier.package)
            .or_default()
            .push(*view);
    }
    let home = |(view, classifier): &(usize, Classifier)| {
        let own = &classifier.package[..];
        let Some(known) = declared.get(&*classifier.name) else { return own.to_vec() };
        // A view that declares both tells them apart.
        let own_views = known.get(own).map_or(&[][..], Vec::as_slice);
        let is_apart =
            |views: &[usize]| views.iter().any(|other| other == view || own_views.contains(other));
        let fits = |package: &[String]| {
            package.ends_with(own) || classifier.is_implied && known.len() == 1
        };
        let fitting = known
            .iter()
            .filter(|(package, views)| **package != own && fits(package) && !is_apart(views));
        let fitting: Vec<_> = fitting.map(|(package, _)| *package).collect();
        let longest = fitting.iter().copied().max_by_key(|package| package.len());
        longest
            .filter(|longest| fitting.iter().all(|it| longest.ends_with(it)))
            .unwrap_or(own)
            .to_vec()
    };
    all.iter().map(home).collect()
}

fn keyword(kind: Kind) -> &'static str {
    match kind {
        Kind::Class => "class",
        Kind::Abstract => "abstract class",
        Kind::Interface => "interface",
        Kind::Enum => "enum",
    }
}

fn unite(known: &mut Classifier, later: Classifier, report: &mut Report) {
    let name = known.name.clone();
    let mut pair = Pair::new(&name, &known.about, &later.about, report);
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

    unite_by(
        &mut known.extends,
        later.extends,
        |it| it.name.simple.clone(),
        |a, b| {
            types::agree(
                &Type::Named(a.name.clone(), Vec::new()),
                &Type::Named(b.name.clone(), Vec::new()),
            )
        },
        |known, later| {
            if known.arguments.is_empty() {
                known.arguments = later.arguments;
            }
        },
    );
    unite_by(
        &mut known.attributes,
        later.attributes,
        |it| it.name.clone(),
        |_, _| true,
        |known, later| {
            unite_attributes(&name, known, later, report);
        },
    );
    for (known, later) in
        [(&mut known.operations, later.operations), (&mut known.receptions, later.receptions)]
    {
        unite_by(
            known,
            later,
            |it| it.name.clone(),
            is_same_overload,
            |known, later| unite_operations(&name, known, later, report),
        );
    }
    unite_by(
        &mut known.literals,
        later.literals,
        |it| it.name.clone(),
        |_, _| true,
        |known, later| {
            Pair::new(format!("{name}.{}", known.name), &known.about, &later.about, report)
                .about(&mut known.about, later.about);
        },
    );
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
