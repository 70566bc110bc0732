//! Values in a model: initial values of attributes, and slots of objects.
//!
//! A value is read by its type and written anew, so no text from the model becomes code.

use sysmod_uml::Value;

use super::{Item, ItemId, Ty, hierarchy, names};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Constant {
    /// The default of its type.
    Default,
    /// A number, a character or a truth value, as Rust writes it.
    Literal(String),
    Text(String),
    Placeholder(usize, String),
    Variant(ItemId, usize),
    Some(Box<Constant>),
    List(Vec<Constant>),
    Set(Vec<Constant>),
    /// An object of the initial state, and whether the type asks for an ancestor of its class.
    Object {
        position: usize,
        is_upcast: bool,
    },
}

/// Finds an object by name, and gives its position and its class.
pub(super) type Objects<'a> = &'a dyn Fn(&str) -> Option<(usize, ItemId)>;

/// Reads an initial value as it stands after `=`.
pub(super) fn of_text(text: &str) -> Value {
    let within = |open, close| {
        text.strip_prefix(open)?.strip_suffix(close).filter(|it: &&str| !it.contains(close))
    };
    if let Some(text) =
        within('"', '"').or_else(|| within('\'', '\'')).filter(|text| !text.contains('\\'))
    {
        Value::Text(text.to_owned())
    } else if within('[', ']')
        .or_else(|| within('{', '}'))
        .is_some_and(|items| items.trim().is_empty())
    {
        Value::List(Vec::new())
    } else {
        Value::Word(text.to_owned())
    }
}

/// The value, if it is one of that type.
pub(super) fn constant(
    value: &Value,
    ty: &Ty,
    items: &[Item],
    objects: Objects<'_>,
) -> Option<Constant> {
    let is_null = matches!(value, Value::Word(word) if names::is_listed(&word.to_lowercase(), "null nullptr nil none"));
    let all = |item| match value {
        Value::List(values) => {
            values.iter().map(|value| constant(value, item, items, objects)).collect()
        }
        single => constant(single, item, items, objects).map(|only| vec![only]),
    };
    let text = match (value, ty) {
        (_, Ty::Option(_) | Ty::Ref(..) | Ty::Vec(_) | Ty::Set(_) | Ty::Scalar("String"))
            if is_null =>
        {
            return Some(Constant::Default);
        }
        (Value::List(values), Ty::Vec(_) | Ty::Set(_) | Ty::Map(_)) if values.is_empty() => {
            return Some(Constant::Default);
        }
        (_, Ty::Option(item)) => {
            return Some(Constant::Some(Box::new(constant(value, item, items, objects)?)));
        }
        (_, Ty::Vec(item)) => return all(item).map(Constant::List),
        (_, Ty::Set(item)) => return all(item).map(Constant::Set),
        (Value::List(_), _) => return None,
        // A bare call or sum is code in some other language, not text.
        (Value::Word(word), Ty::Scalar("String") | Ty::Placeholder(_))
            if word.contains(['(', '"']) =>
        {
            return None;
        }
        (Value::Text(text) | Value::Word(text), _) => text.as_str(),
    };
    match ty {
        Ty::Scalar("String") | Ty::Placeholder(_) if text.is_empty() => Some(Constant::Default),
        Ty::Scalar("String") => Some(Constant::Text(text.to_owned())),
        Ty::Placeholder(placeholder) => Some(Constant::Placeholder(*placeholder, text.to_owned())),
        Ty::Scalar(scalar) => literal(text, scalar).map(|literal| match literal.as_str() {
            "0" | "0.0" | "false" => Constant::Default,
            _ => Constant::Literal(literal),
        }),
        Ty::Enum(id) => {
            let last = text.rsplit(['.', ':']).next()?;
            let position = |is_it: &dyn Fn(&str) -> bool| {
                items[*id].variants.iter().position(|it| is_it(&it.written_name))
            };
            let position = position(&|name| name == text)
                .or_else(|| position(&|name| names::is_same(name, last)))?;
            Some(if position == 0 { Constant::Default } else { Constant::Variant(*id, position) })
        }
        Ty::Ref(wanted, _) => {
            let (position, class) =
                objects(text).filter(|(_, class)| hierarchy::is_kind_of(items, *class, *wanted))?;
            Some(Constant::Object { position, is_upcast: class != *wanted })
        }
        _ => None,
    }
}

fn literal(text: &str, scalar: &str) -> Option<String> {
    let lower = text.to_lowercase().replace('_', "");
    let float = lower.trim_end_matches(['f', 'd']);
    let (signed, bits) = match scalar {
        "bool" => return names::is_listed(&lower, "true false").then_some(lower),
        "char" => return text.parse::<char>().ok().map(|c| format!("{c:?}")),
        "f32" => {
            return float
                .parse::<f32>()
                .ok()
                .filter(|it| it.is_finite())
                .map(|it| format!("{it:?}"));
        }
        "f64" => {
            return float
                .parse::<f64>()
                .ok()
                .filter(|it| it.is_finite())
                .map(|it| format!("{it:?}"));
        }
        // These have at least 32 bits wherever the crate is built.
        "usize" | "isize" => (scalar == "isize", 32),
        _ => (scalar.starts_with('i'), scalar[1..].parse::<u32>().ok()?),
    };
    let digits = lower.trim_end_matches(['l', 'u']);
    let number = digits
        .strip_prefix("0x")
        .map_or_else(|| digits.parse(), |hex| i128::from_str_radix(hex, 16))
        .ok()?;
    let range = if signed { -(1 << (bits - 1))..1 << (bits - 1) } else { 0..1 << bits };
    range.contains(&number).then(|| number.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_literal_fits_its_type() {
        assert_eq!(literal("1_000L", "i64").as_deref(), Some("1000"));
        assert_eq!(literal("0xFF", "u8").as_deref(), Some("255"));
        assert_eq!(literal("2f", "f64").as_deref(), Some("2.0"));
        assert_eq!(literal("True", "bool").as_deref(), Some("true"));
        for (text, scalar) in
            [("256", "u8"), ("-1", "u64"), ("1e99", "f32"), ("nan", "f64"), ("exit(1)", "i64")]
        {
            assert_eq!(literal(text, scalar), None, "{text}");
        }
    }
}
