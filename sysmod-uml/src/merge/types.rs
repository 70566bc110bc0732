//! Whether two views give the same type, each in the words of its own language.

use crate::model::{Multiplicity, Name, Type};
use crate::notation::scan::is_one_of;

const SYNONYMS: [&str; 7] = [
    "int integer i32 int32 EInt",
    "long i64 int64 ELong integer",
    "bool boolean EBoolean",
    "string str text EString",
    "double real f64 float64 EDouble",
    "float real f32 float32 EFloat",
    "void unit none",
];
const COLLECTIONS: &str =
    "list arraylist linkedlist vec vector array sequence collection set hashset bag orderedset";

/// A type that is left out agrees with any other.
pub(super) fn agree(a: &Type, b: &Type) -> bool {
    match (a, b) {
        (Type::Unspecified, _) | (_, Type::Unspecified) => true,
        (Type::Pointer(a), b) | (b, Type::Pointer(a)) => agree(a, b),
        (Type::Repeated(a, m), Type::Repeated(b, n)) => {
            (m == n || is_array(*m, *n) || is_array(*n, *m)) && agree(a, b)
        }
        (Type::Repeated(item, times), Type::Named(name, arguments))
        | (Type::Named(name, arguments), Type::Repeated(item, times)) => {
            let wrappers =
                if times.upper == Some(1) { "optional option nullable" } else { COLLECTIONS };
            is_one_of(&name.simple, wrappers)
                && arguments.iter().all(|argument| agree(item, argument))
        }
        (Type::Named(a, x), Type::Named(b, y)) => {
            is_same_name(a, b) && (x.is_empty() || y.is_empty() || all_agree(x, y))
        }
        (Type::Tuple(a), Type::Tuple(b)) => all_agree(a, b),
        _ => a == b,
    }
}

/// `T[]` says less than `T [1..*]`, but nothing else.
fn is_array(loose: Multiplicity, exact: Multiplicity) -> bool {
    loose == Multiplicity::MANY && exact.upper != Some(1)
}

fn all_agree(a: &[Type], b: &[Type]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b))
}

pub(super) fn is_same_name(a: &Name, b: &Name) -> bool {
    let are_in = |words| is_one_of(&a.simple, words) && is_one_of(&b.simple, words);
    let fits = a.package.ends_with(&b.package) || b.package.ends_with(&a.package);
    fits && a.simple.eq_ignore_ascii_case(&b.simple)
        || SYNONYMS.into_iter().any(are_in)
        || are_in("list arraylist vec vector sequence")
}

/// Whether `later` tells more than a type that it agrees with.
pub(super) fn is_more_exact(later: &Type, earlier: &Type) -> bool {
    match (earlier, later) {
        (Type::Unspecified, _) => true,
        (Type::Named(_, none), Type::Named(_, some)) => none.is_empty() && !some.is_empty(),
        (Type::Repeated(_, loose), Type::Repeated(_, exact)) => {
            loose != exact && is_array(*loose, *exact)
        }
        _ => false,
    }
}
