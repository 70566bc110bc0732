//! Decides the form of each classifier, and rewrites what Rust has no direct form for.

use sysmod_uml::{
    Association, Attribute, Classifier, End, Index, Kind, Literal, Model, Multiplicity, Operation,
    Report, Type,
};

use super::{Form, ItemId, builtin, names};

pub(super) fn simplify(original: &Model, report: &mut Report) -> (Model, Vec<Form>) {
    let index = Index::new(&original.classifiers);
    let forms = forms(original, &index);
    let mut model = original.clone();
    model.associations.retain(|association| {
        let ends: Option<Vec<_>> =
            association.ends.iter().map(|end| index.find(&end.class, &[])).collect();
        let Some(ends) = ends.filter(|ends| ends.len() >= 2) else {
            report.warn(
                association.about.span,
                "this association lacks a class at an end, so it is left out",
            );
            return false;
        };
        if ends.iter().all(|end| forms[*end].has_objects()) {
            return !repeats_an_attribute(association, &ends, &original.classifiers);
        }
        let can_hold = |end: &usize| forms[ends[*end]].has_objects();
        match (0..2).find(can_hold).filter(|_| ends.len() == 2) {
            Some(holder) => {
                add_attribute(&mut model.classifiers[ends[holder]], &association.ends[1 - holder])
            }
            None => {
                report.warn(
                    association.about.span,
                    "values cannot be linked, so this association is left out",
                );
            }
        }
        false
    });
    for (classifier, form) in model.classifiers.iter_mut().zip(&forms) {
        // Any operation can be sent as a signal.
        classifier.operations.append(&mut classifier.receptions);
        match form {
            Form::Enum => simplify_enum(classifier),
            _ if is_active(classifier, *form) => add_run(classifier),
            _ => {}
        }
    }
    (model, forms)
}

fn forms(model: &Model, index: &Index<'_>) -> Vec<Form> {
    let count = model.classifiers.len();
    let (mut inherits, mut is_named) = (vec![false; count], vec![false; count]);
    let mut contents = vec![Vec::new(); count];
    for (id, classifier) in model.classifiers.iter().enumerate() {
        for parent in &classifier.extends {
            inherits[id] = true;
            index
                .find(&parent.name, &classifier.package)
                .inspect(|parent| inherits[*parent] = true);
        }
        let mut named = Vec::new();
        classifier.attributes.iter().for_each(|it| mentions(&it.ty, classifier, index, &mut named));
        contents[id] = named.clone();
        let signatures = classifier
            .operations
            .iter()
            .chain(&classifier.receptions)
            .flat_map(|it| it.parameters.iter().map(|it| &it.ty).chain([&it.result]));
        let arguments = classifier.extends.iter().flat_map(|parent| &parent.arguments);
        let bounds = classifier.generics.iter().map(|parameter| &parameter.bound);
        signatures
            .chain(arguments)
            .chain(bounds)
            .for_each(|ty| mentions(ty, classifier, index, &mut named));
        named.into_iter().for_each(|named| is_named[named] = true);
    }
    let ends =
        model.associations.iter().flat_map(|association| &association.ends).map(|end| &end.class);
    let classes = ends.chain(model.objects.iter().filter_map(|object| object.class.as_ref()));
    classes.filter_map(|name| index.find(name, &[])).for_each(|named| is_named[named] = true);

    let is_simple = |id: ItemId| !inherits[id] && model.classifiers[id].generics.is_empty();
    let mut forms: Vec<_> =
        model.classifiers.iter().enumerate().map(|(id, it)| form(it, is_simple(id))).collect();
    for id in 0..count {
        if forms[id] == Form::Value && contains_itself(id, &contents, &forms) {
            forms[id] = Form::Class;
        }
    }
    let mut described = vec![0; count];
    let link_classes =
        model.associations.iter().filter_map(|it| index.find(it.class.as_ref()?, &[]));
    link_classes.for_each(|id| described[id] += 1);
    for association in &model.associations {
        let links_objects = association.ends.len() >= 2
            && association
                .ends
                .iter()
                .all(|end| index.find(&end.class, &[]).is_some_and(|id| forms[id].has_objects()));
        let Some(id) = association.class.as_ref().and_then(|name| index.find(name, &[])) else {
            continue;
        };
        let class = &model.classifiers[id];
        let is_only_data = class.operations.is_empty()
            && class.receptions.is_empty()
            && class.attributes.iter().all(|it| !it.is_static);
        if links_objects
            && forms[id] == Form::Class
            && described[id] == 1
            && is_simple(id)
            && !is_named[id]
            && is_only_data
        {
            forms[id] = Form::Link;
        }
    }
    forms
}

fn form(classifier: &Classifier, is_simple: bool) -> Form {
    let has_any = |stereotypes: &[&str]| {
        stereotypes.iter().any(|stereotype| classifier.about.has(stereotype))
    };
    match classifier.kind {
        Kind::Enum => Form::Enum,
        Kind::Interface => Form::Interface,
        Kind::Abstract => Form::Abstract,
        Kind::Class if has_any(&["enum", "enumeration"]) => Form::Enum,
        Kind::Class if has_any(&["interface"]) => Form::Interface,
        Kind::Class if has_any(&["abstract"]) => Form::Abstract,
        Kind::Class if is_simple && has_any(&["value", "dataType", "primitive"]) => Form::Value,
        Kind::Class => Form::Class,
    }
}

/// Adds the classifiers that a type names.
fn mentions(ty: &Type, owner: &Classifier, index: &Index<'_>, found: &mut Vec<ItemId>) {
    match ty {
        Type::Named(name, arguments) => {
            found.extend(index.find(name, &owner.package));
            arguments.iter().for_each(|ty| mentions(ty, owner, index, found));
        }
        Type::Tuple(items) => items.iter().for_each(|ty| mentions(ty, owner, index, found)),
        Type::Repeated(ty, _) | Type::Pointer(ty) => mentions(ty, owner, index, found),
        Type::Unspecified | Type::Other(_) => {}
    }
}

fn contains_itself(value: ItemId, contents: &[Vec<ItemId>], forms: &[Form]) -> bool {
    let mut seen = std::collections::HashSet::new();
    let mut pending = vec![value];
    while let Some(id) = pending.pop() {
        pending.extend(
            contents[id].iter().filter(|part| forms[**part] == Form::Value && seen.insert(**part)),
        );
    }
    seen.contains(&value)
}

/// Tools that draw diagrams from code show a field twice: as an attribute, and as a bare arrow.
fn repeats_an_attribute(
    association: &Association,
    classes: &[ItemId],
    classifiers: &[Classifier],
) -> bool {
    let is_bare = |end: &End| {
        end.multiplicity.is_none() && end.aggregation.is_none() && end.qualifier.is_none()
    };
    let is_attribute = |end: usize| {
        let attributes = &classifiers[classes[1 - end]].attributes;
        association.ends[end]
            .role
            .as_ref()
            .is_some_and(|role| attributes.iter().any(|it| it.name == *role))
    };
    classes.len() == 2
        && association.class.is_none()
        && association.ends.iter().all(is_bare)
        && (0..2).any(is_attribute)
}

/// An association with an enumeration or a data type is an attribute of that type.
fn add_attribute(holder: &mut Classifier, end: &End) {
    let name = end.role.clone().unwrap_or_else(|| end.class.simple.clone());
    let has_its_type = |ty: &Type| {
        ty.to_string()
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .any(|word| word == end.class.simple)
    };
    let is_the_same = |it: &Attribute| {
        names::is_same(&it.name, &name) || end.role.is_none() && has_its_type(&it.ty)
    };
    if !holder.attributes.iter().any(is_the_same) {
        let ty = Type::Named(end.class.clone(), Vec::new())
            .repeated(end.multiplicity.unwrap_or(Multiplicity::ONE));
        holder.attributes.push(Attribute {
            name,
            ty,
            about: end.about.clone(),
            ..Attribute::default()
        });
    }
}

/// A Rust enum has no attributes of its own, so each becomes a function of the literal.
fn simplify_enum(classifier: &mut Classifier) {
    classifier.generics.clear();
    for Attribute { name, ty, is_static, about, .. } in std::mem::take(&mut classifier.attributes) {
        if classifier.kind != Kind::Enum
            && (ty.is_unspecified() || ty == Type::named(&classifier.name))
        {
            classifier.literals.push(Literal { name, about });
        } else {
            classifier.operations.push(Operation {
                name,
                result: ty,
                is_static,
                about,
                ..Operation::default()
            });
        }
    }
    classifier.operations.retain(|operation| operation.name != classifier.name);
    if classifier.literals.is_empty() {
        let mut about = sysmod_uml::About::at(classifier.about.span);
        about.notes.push("The model lists no literal.".to_owned());
        classifier.literals.push(Literal { name: "Unspecified".to_owned(), about });
    }
}

pub(super) fn is_active(classifier: &Classifier, form: Form) -> bool {
    matches!(form, Form::Class | Form::Abstract) && classifier.about.has("active")
}

/// Whether it has the signature of `run`, in which an active object's thread starts.
pub(super) fn is_run(operation: &Operation) -> bool {
    let has_no_result =
        operation.result.is_unspecified() || builtin::is_void(&operation.result.to_string());
    names::method(&operation.name) == "run"
        && operation.parameters.is_empty()
        && has_no_result
        && !operation.is_static
}

fn add_run(class: &mut Classifier) {
    let mut run = class.operations.iter().position(is_run).map_or_else(
        || Operation {
            name: "run".to_owned(),
            about: sysmod_uml::About::at(class.about.span),
            ..Operation::default()
        },
        |at| class.operations.remove(at),
    );
    run.about.stereotypes.push("async".to_owned());
    run.is_abstract = false;
    class.operations.insert(0, run);
}
