//! Descriptions of classes, methods and associations, which the macros write as constants.

pub mod association;
pub mod class;
pub mod layout;
pub mod method;
pub mod registry;

use std::any::type_name;

/// An attribute, a parameter, or a field of a link.
#[derive(Debug)]
pub struct Field {
    pub name: &'static str,
    type_name: fn() -> &'static str,
}

impl Field {
    pub const fn new<T: ?Sized>(name: &'static str) -> Field {
        Field { name, type_name: type_name::<T> }
    }

    pub fn type_name(&self) -> String {
        short_name((self.type_name)())
    }
}

/// A type's name without module paths, which differ between programs and compilers.
pub(crate) fn short_name(full: &str) -> String {
    let mut short = String::new();
    for piece in full.split("::") {
        let path_start = short.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len();
        short.truncate(path_start);
        short.push_str(piece);
    }
    short
}

/// FNV-1a, so that constants can compare names cheaply.
pub const fn hash(text: &str) -> u64 {
    let (mut hash, mut rest) = (0xcbf2_9ce4_8422_2325_u64, text.as_bytes());
    while let [byte, tail @ ..] = rest {
        (hash, rest) = ((hash ^ *byte as u64).wrapping_mul(0x0100_0000_01b3), tail);
    }
    hash
}
