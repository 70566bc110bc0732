//! Names, types and multiplicities, in whatever language the author thought.

use std::fmt;

use serde::{Serialize, Serializer};

/// A name that refers to a classifier or another type, with as much of its package as was written.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name {
    /// `["java", "util"]` in `java.util.List`.
    pub package: Vec<String>,
    /// `List` in `java.util.List`.
    pub simple: String,
}

impl Name {
    /// A name without a package.
    pub fn simple(name: impl Into<String>) -> Self {
        Name { package: Vec::new(), simple: name.into() }
    }

    /// Splits a name at `.` and `::`.
    pub fn parse(text: &str) -> Self {
        let parts = text.split("::").flat_map(|part| part.split('.')).map(str::trim);
        let mut package: Vec<_> = parts.filter(|part| !part.is_empty()).map(String::from).collect();
        let simple = package.pop().unwrap_or_else(|| text.to_owned());
        Name { package, simple }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.package.iter().try_for_each(|part| write!(f, "{part}."))?;
        f.write_str(&self.simple)
    }
}

/// The type of an attribute, a parameter or a result.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    /// The author gave none.
    #[default]
    Unspecified,
    /// `int`, `Person`, `Map<K, V>`. Built-in types of several words are one name: `unsigned int`.
    Named(Name, Vec<Type>),
    /// `T[]`, `T?`, `T [1..*]`, `T...`.
    Repeated(Box<Type>, Multiplicity),
    /// `T*`. References and `const` leave no trace.
    Pointer(Box<Type>),
    /// `(A, B)`.
    Tuple(Vec<Type>),
    /// Anything else, as written: a function type, a constant, a few words.
    Other(String),
}

impl Type {
    /// A type without arguments. The name is split as by [`Name::parse`].
    pub fn named(name: &str) -> Self {
        Type::Named(Name::parse(name), Vec::new())
    }

    /// This type so many times. Exactly once is the type itself.
    pub fn repeated(self, times: Multiplicity) -> Self {
        if times == Multiplicity::ONE { self } else { Type::Repeated(Box::new(self), times) }
    }

    /// Whether the author gave no type.
    pub fn is_unspecified(&self) -> bool {
        *self == Type::Unspecified
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list =
            |types: &[Type]| types.iter().map(Type::to_string).collect::<Vec<_>>().join(", ");
        match self {
            Type::Unspecified => f.write_str("?"),
            Type::Named(name, arguments) if arguments.is_empty() => name.fmt(f),
            Type::Named(name, arguments) => write!(f, "{name}<{}>", list(arguments)),
            Type::Repeated(item, times) => write!(f, "{item}[{times}]"),
            Type::Pointer(target) => write!(f, "{target}*"),
            Type::Tuple(items) => write!(f, "({})", list(items)),
            Type::Other(text) => f.write_str(text),
        }
    }
}

/// How many there may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Multiplicity {
    /// At least so many.
    pub lower: u32,
    /// At most so many, or any number.
    pub upper: Option<u32>,
}

impl Multiplicity {
    /// `1`.
    pub const ONE: Self = Multiplicity { lower: 1, upper: Some(1) };
    /// `0..1`.
    pub const OPTIONAL: Self = Multiplicity { lower: 0, upper: Some(1) };
    /// `*`.
    pub const MANY: Self = Multiplicity { lower: 0, upper: None };

    /// Reads `1`, `0..1`, `*`, `1..n`, `many` and the like. A list such as `1, 3..5` gives its hull.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().trim_start_matches(['[', '(']).trim_end_matches([']', ')']);
        let mut ranges = text.split(',').map(Self::parse_range);
        let first = ranges.next()??;
        ranges.try_fold(first, |hull, next| {
            let next = next?;
            let upper = hull.upper.zip(next.upper).map(|(a, b)| a.max(b));
            Some(Multiplicity { lower: hull.lower.min(next.lower), upper })
        })
    }

    fn parse_range(text: &str) -> Option<Self> {
        let bound = |text: &str| match text.trim().to_lowercase().as_str() {
            "*" | "n" | "m" | "many" | "∞" | "-1" => Some(None),
            "one" => Some(Some(1)),
            number => number.parse().ok().map(Some),
        };
        if let Some(upper) = bound(text).filter(|_| !text.contains('+')) {
            return Some(Multiplicity { lower: upper.unwrap_or(0), upper });
        }
        if let Some(lower) = text.trim().strip_suffix('+') {
            return Some(Multiplicity { lower: bound(lower)??, upper: None });
        }
        let (lower, upper) = text.split_once(['.', '…', '-'])?;
        let upper = bound(upper.trim_start_matches('.'))?;
        Some(Multiplicity { lower: bound(lower)?.unwrap_or(0), upper })
    }
}

impl fmt::Display for Multiplicity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.lower, self.upper) {
            (0, None) => f.write_str("*"),
            (lower, None) => write!(f, "{lower}..*"),
            (lower, Some(upper)) if lower == upper => write!(f, "{lower}"),
            (lower, Some(upper)) => write!(f, "{lower}..{upper}"),
        }
    }
}

macro_rules! serialize_as_text {
    ($($name:ty),*) => {$(
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    )*};
}

serialize_as_text!(Name, Type, Multiplicity);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multiplicities_as_people_write_them() {
        let read = |text| Multiplicity::parse(text).map(|times| times.to_string());
        for (text, meaning) in [
            ("1", "1"),
            ("0 .. 1", "0..1"),
            ("0..n", "*"),
            ("Many", "*"),
            ("[1...*]", "1..*"),
            ("2+", "2..*"),
            ("1-3", "1..3"),
            ("1, 3..5", "1..5"),
        ] {
            assert_eq!(read(text).as_deref(), Some(meaning), "{text}");
        }
        for text in ["", "owner", "1..x", "+1x", "-owner"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
