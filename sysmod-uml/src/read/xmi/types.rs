//! The types and multiplicities of properties and parameters.

use super::Reader;
use super::classes::is_classifier;
use super::element::{Element, Reference};
use super::files::{decoded, is_url};
use crate::model::{Multiplicity, Name, Type, TypeParameter};
use crate::notation::parse_type;

/// How deep bound templates are followed, which may bind each other in a circle.
const MAX_BINDINGS: usize = 3;
const MAX_ARGUMENTS: usize = 16;

impl<'a> Reader<'a, '_> {
    /// The type of a property or parameter, with its multiplicity.
    pub(super) fn typed(&mut self, element: Element<'a>) -> Type {
        self.type_of(element).repeated(multiplicity(element).unwrap_or(Multiplicity::ONE))
    }

    pub(super) fn type_of(&mut self, element: Element<'a>) -> Type {
        let reference = element.references("type").into_iter().next();
        // Enterprise Architect records the name of a type even where it does not export the type.
        if reference.as_ref().is_none_or(|reference| reference.target.is_none())
            && let Some(record) = self.annotations.records.get(&element)
            && let Some(name) = record.child("properties").and_then(|it| it.get("type"))
        {
            return parse_type(name);
        }
        let Some(reference) = reference else { return Type::Unspecified };
        if reference.target.is_none() && !is_well_known(&reference) {
            self.warn_of_dangling(element, reference.text);
        }
        referred(&reference, 0)
    }
}

/// Whether the reference tells the name of a type, so that its target is not needed.
fn is_well_known(reference: &Reference<'_>) -> bool {
    let text = reference.text;
    text.split_once('#').is_some_and(|(file, _)| is_url(file))
        || text.starts_with("EA") && !text.starts_with("EAID_")
        || text.ends_with("_id")
        || referent_path(reference).is_some()
}

/// MagicDraw writes the qualified name beside a reference into another project.
fn referent_path<'a>(reference: &Reference<'a>) -> Option<&'a str> {
    reference.holder?.extensions("referenceExtension").find_map(|it| it.get("referentPath"))
}

fn referred(reference: &Reference<'_>, depth: usize) -> Type {
    if let Some(target) = reference.target {
        return named_by(target, depth);
    }
    let text = decoded(referent_path(reference).unwrap_or(reference.text));
    let text = text.trim_end_matches('?');
    let name = match text.split_once('_') {
        // Enterprise Architect's `EAJava_int`, `EAnone_void`.
        Some((language, name)) if language.starts_with("EA") && language != "EAID" => name,
        _ => text.rsplit(['#', '/', ':', '-', '?']).next().unwrap_or_default(),
    };
    let name = name.strip_suffix("_id").unwrap_or(name);
    if name.is_empty() { Type::Unspecified } else { Type::Named(Name::simple(name), Vec::new()) }
}

/// The type that an element is. A class that only binds a template is that template with arguments.
pub(super) fn named_by(element: Element<'_>, depth: usize) -> Type {
    if let Some(bound) = bound_template(element, depth) {
        return bound;
    }
    let Some(name) = element.name() else { return Type::Unspecified };
    if element.owner().is_some_and(|owner| {
        owner.kind().ends_with("TemplateParameter") || owner.tag() == "ownedParameter"
    }) {
        Type::Named(Name::simple(name), Vec::new())
    } else if is_classifier(element) {
        Type::Named(Name { package: element.package(), simple: name.to_owned() }, Vec::new())
    } else {
        // Tools make a primitive type of whatever was typed in: `List<Order>`, `int[]`.
        parse_type(name.trim_end_matches([',', ';']))
    }
}

fn bound_template(element: Element<'_>, depth: usize) -> Option<Type> {
    // The binding comes before any members.
    let binding = element.elements().take(8).find(|it| it.tag() == "templateBinding");
    let binding = binding.filter(|_| depth < MAX_BINDINGS)?;
    if element.child("ownedAttribute").or(element.child("ownedOperation")).is_some() {
        return None;
    }
    let template = binding.target("signature")?.owner()?.full_name()?;
    let actuals =
        binding.children("parameterSubstitution").take(MAX_ARGUMENTS).map(|substitution| {
            let actual = ["actual", "ownedActual"]
                .into_iter()
                .flat_map(|it| substitution.references(it))
                .next();
            actual.map(|actual| referred(&actual, depth + 1)).unwrap_or_default()
        });
    Some(Type::Named(template, actuals.collect()))
}

pub(super) fn type_parameters(template: Element<'_>) -> Vec<TypeParameter> {
    let signatures = template.children("ownedTemplateSignature");
    let parameters = signatures.flat_map(|signature| signature.children("ownedParameter"));
    let parameter = |parameter: Element<'_>| {
        let formal = parameter
            .child("ownedParameteredElement")
            .or_else(|| parameter.target("parameteredElement"));
        let bound = parameter.target("constrainingClassifier").map(|bound| named_by(bound, 0));
        let name = formal.and_then(Element::name).or(parameter.name())?;
        Some(TypeParameter { name: name.to_owned(), bound: bound.unwrap_or_default() })
    };
    parameters.filter_map(parameter).collect()
}

/// The multiplicity, if a bound is written. A bound that is left out is 1.
pub(super) fn multiplicity(element: Element<'_>) -> Option<Multiplicity> {
    // A literal without a value is 0.
    let bound = |literal, plain| match element.child(literal) {
        Some(literal) => Some(literal.get("value").or(literal.get("body")).unwrap_or("0")),
        None => element.get(plain),
    };
    let (lower, upper) = (bound("lowerValue", "lower"), bound("upperValue", "upper"));
    // Enterprise Architect gives -1 for both bounds of an end whose multiplicity was never set.
    if lower.or(upper).is_none() || (lower, upper) == (Some("-1"), Some("-1")) {
        return None;
    }
    // Visual Paradigm may write the whole range into one bound.
    if let Some(range) = lower.into_iter().chain(upper).find(|text| text.contains("..")) {
        return Multiplicity::parse(range);
    }
    let least = lower.map_or(1, |text| text.parse().unwrap_or(0));
    let most =
        upper.or(lower.filter(|text| *text == "*")).map_or(Some(1), |text| text.parse().ok());
    Some(Multiplicity { lower: least, upper: most.map(|most: u32| most.max(least).max(1)) })
}
