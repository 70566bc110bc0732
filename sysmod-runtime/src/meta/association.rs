use std::any::TypeId;
use std::cmp::Ordering;

use super::Field;
use super::class::ClassInfo;
use super::layout::Receiver;
use crate::profile::Rules;
use crate::value::{Value, ValueError};

/// How the links of an association appear in the data store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Realisation {
    /// As an attribute of the objects at the first end, named after the second (Var. 2.10.4).
    Attribute,
    /// As one object for each link (Var. 2.10.5).
    LinkClass,
    /// As an attribute on both ends (Var. 2.10.6).
    Collections,
}

/// An association (Def. 2.10.1).
pub struct AssociationInfo {
    pub name: &'static str,
    pub module: &'static str,
    pub type_id: TypeId,
    pub realisation: Realisation,
    pub ends: &'static [End],
    /// Together they select among the objects at the last end.
    pub qualifiers: &'static [Field],
    pub attributes: &'static [Field],
    /// Checks a link that was given without its type, and returns it in canonical form.
    pub normalise: fn(&Value) -> Result<Value, ValueError>,
    pub breaks: Rules,
}

pub struct End {
    pub role: &'static str,
    pub class: &'static ClassInfo,
    pub lower: usize,
    pub upper: Option<usize>,
    pub order: Order,
    /// Whether the object here is a composite whole, and those at the other ends its parts.
    pub whole: bool,
    /// The attribute that selects among the objects here (Var. 2.10.8).
    pub qualified_by: Option<(&'static str, Key)>,
}

pub type Key = fn(Receiver<'_>) -> Result<Value, ValueError>;

#[derive(Clone, Copy)]
pub enum Order {
    /// By identifier, so that equal sets of links read the same.
    None,
    Insertion,
    Attribute(&'static str, fn(Receiver<'_>, Receiver<'_>) -> Ordering),
}

impl End {
    /// Whether navigating to this end reads the attributes of its objects.
    pub(crate) fn is_keyed(&self) -> bool {
        self.qualified_by.is_some() || matches!(self.order, Order::Attribute(..))
    }

    pub fn multiplicity(&self) -> String {
        match (self.lower, self.upper) {
            (0, None) => "*".into(),
            (lower, None) => format!("{lower}..*"),
            (lower, Some(upper)) if lower == upper => lower.to_string(),
            (lower, Some(upper)) => format!("{lower}..{upper}"),
        }
    }
}

impl AssociationInfo {
    /// Whether the bounds of `end` count the links for each value of a qualifier.
    pub(crate) fn is_qualified(&self, end: usize) -> bool {
        self.ends[end].qualified_by.is_some()
            || (end + 1 == self.ends.len() && !self.qualifiers.is_empty())
    }
}
