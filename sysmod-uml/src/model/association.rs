//! Relations between classifiers, other than inheritance.

use serde::Serialize;

use super::{About, Multiplicity, Name, Type};

/// An association with two or more ends.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Association {
    /// Its name, or the label on its line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its ends.
    pub ends: Vec<End>,
    /// Its association class, whose attributes each link has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<Name>,
    /// Its stereotypes, notes and place.
    #[serde(flatten)]
    pub about: About,
}

/// One end of an [`Association`], with all that a diagram draws where the line meets `class`.
#[derive(Clone, Debug, Default, Serialize)]
pub struct End {
    /// The classifier at this end.
    pub class: Name,
    /// What the other ends call its objects.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub role: Option<String>,
    /// How many of its objects go with one choice of objects at the other ends, if that is said.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub multiplicity: Option<Multiplicity>,
    /// An arrowhead points at this end.
    #[serde(rename = "navigable")]
    pub is_navigable: bool,
    /// The diamond at this end, which makes `class` the whole.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aggregation: Option<Aggregation>,
    /// Its objects keep the order in which they were linked.
    #[serde(rename = "ordered")]
    pub is_ordered: bool,
    /// The box at this end: the key by which `class` picks objects at the opposite end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub qualifier: Option<Qualifier>,
    /// Its stereotypes, notes and place.
    #[serde(flatten)]
    pub about: About,
}

/// The diamond at the end of a whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Aggregation {
    /// Hollow: the parts have a life of their own.
    Shared,
    /// Filled: the parts go with their whole.
    Composite,
}

/// The key of a qualified association: `[isbn: String]`, `[String]`, or an attribute's name.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Qualifier {
    /// Its name, or the empty string. It may name an attribute of the opposite class.
    pub name: String,
    /// Its type.
    #[serde(rename = "type", skip_serializing_if = "Type::is_unspecified")]
    pub ty: Type,
}

/// One classifier uses another, or is nested in it.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Dependency {
    /// The classifier at the arrow's tail.
    pub client: Name,
    /// The classifier at its head.
    pub supplier: Name,
    /// The label on the arrow.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// Its stereotypes, notes and place.
    #[serde(flatten)]
    pub about: About,
}
