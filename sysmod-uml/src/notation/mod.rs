//! The text inside a diagram's boxes and on its lines.
//!
//! Drawing tools take any text there, so authors write UML, Java, C++, C#, Kotlin, Go or prose.
//! These parsers never fail: they give the most likely meaning, or say that the text is prose.

mod compartment;
mod label;
mod member;
mod operation;
pub(crate) mod scan;
mod types;
mod value;

pub(crate) use compartment::{Row, read_compartments, rust_body};
pub(crate) use label::{read_end_label, read_qualifier};
pub(crate) use types::{parse_type, parse_type_parameters};
pub(crate) use value::parse_value;
