//! Object diagrams, which give a system its initial state.

use serde::Serialize;

use super::{About, Name};
use crate::source::Span;

/// An object.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Object {
    /// The name that links and slots use. A reader makes one up for an anonymous object.
    pub name: String,
    /// The diagram gives it no name.
    #[serde(skip)]
    pub is_anonymous: bool,
    /// Its class, if the diagram names one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<Name>,
    /// The values of its attributes.
    pub slots: Vec<Slot>,
    /// Its stereotypes, notes and place.
    #[serde(flatten)]
    pub about: About,
}

/// The value of one attribute.
#[derive(Clone, Debug, Serialize)]
pub struct Slot {
    /// The attribute, which may be inherited. The value of a link's qualifier may have no name.
    pub name: String,
    /// Its value.
    pub value: Value,
    /// Where it stands.
    #[serde(skip)]
    pub span: Span,
}

/// A value as a diagram writes it. The attribute's type decides what it means.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Value {
    /// Text that stood in quotes, without them.
    Text(String),
    /// Anything bare: a number, `true`, `null`, a literal of an enumeration, the name of an object.
    Word(String),
    /// Several values.
    List(Vec<Value>),
}

/// A link between objects.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Link {
    /// The name of its association, or the label on its line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub association: Option<String>,
    /// Its ends.
    pub ends: Vec<LinkEnd>,
    /// The values of its link attributes and qualifiers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub slots: Vec<Slot>,
    /// Its stereotypes, notes and place.
    #[serde(flatten)]
    pub about: About,
}

/// One end of a [`Link`].
#[derive(Clone, Debug, Default, Serialize)]
pub struct LinkEnd {
    /// The name of the object.
    pub object: String,
    /// The role that it plays.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub role: Option<String>,
}
