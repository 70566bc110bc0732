//! Classifiers and their members.

use serde::{Serialize, Serializer};

use super::{About, Name, Type};
use crate::source::Span;

/// A class, an interface, an enumeration or a data type.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Classifier {
    /// The simple name that arrows use: `A` in `class "Long name" as A`.
    pub name: String,
    /// The text that the diagram shows, if that is not the name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// The packages around it, outermost first.
    pub package: Vec<String>,
    /// What it is.
    pub kind: Kind,
    /// It is only named, by an arrow say, so another view may give it any kind and package.
    #[serde(skip)]
    pub is_implied: bool,
    /// It is an XMI data type with attributes, which JSON lists apart from the classifiers.
    #[serde(skip)]
    pub is_data_type: bool,
    /// Its type parameters.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub generics: Vec<TypeParameter>,
    /// Its generalisations and realisations.
    pub extends: Vec<Parent>,
    /// Its own attributes. An association end is none.
    pub attributes: Vec<Attribute>,
    /// Its own operations, with constructors and overloads.
    pub operations: Vec<Operation>,
    /// The signals that it declares to handle, each with the signal's attributes as parameters.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub receptions: Vec<Operation>,
    /// The values of an enumeration.
    pub literals: Vec<Literal>,
    /// Its stereotypes, notes and place.
    #[serde(flatten)]
    pub about: About,
}

impl Classifier {
    /// Its name with its whole package.
    pub fn full_name(&self) -> Name {
        Name { package: self.package.clone(), simple: self.name.clone() }
    }
}

/// What a [`Classifier`] is. A data type is a class with the stereotype `dataType`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// A class that can have objects.
    #[default]
    Class,
    /// A class that has objects only through its subclasses.
    Abstract,
    /// Operations that classes promise to have.
    Interface,
    /// A fixed set of values.
    Enum,
}

/// `T`, or `T extends Shape`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct TypeParameter {
    /// `T`.
    pub name: String,
    /// `Shape`.
    #[serde(skip_serializing_if = "Type::is_unspecified")]
    pub bound: Type,
}

/// A generalisation or realisation, seen from the child. In JSON it is the parent's simple name.
#[derive(Clone, Debug, Default)]
pub struct Parent {
    /// The parent.
    pub name: Name,
    /// What the child binds the parent's type parameters to.
    pub arguments: Vec<Type>,
    /// Where the model says so.
    pub span: Span,
}

impl Serialize for Parent {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.name.simple)
    }
}

/// Who may use a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Visibility {
    /// `+`
    Public,
    /// `#`
    Protected,
    /// `~`
    Package,
    /// `-`
    Private,
}

/// An attribute.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Attribute {
    /// Its name.
    pub name: String,
    /// Its type, with its multiplicity.
    #[serde(rename = "type", skip_serializing_if = "Type::is_unspecified")]
    pub ty: Type,
    /// Its initial value, as written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub default: Option<String>,
    /// Its visibility, if the author gave one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub visibility: Option<Visibility>,
    /// It belongs to the class, not to each object.
    #[serde(rename = "static")]
    pub is_static: bool,
    /// Its stereotypes (`derived` and `readOnly` among them), notes and place.
    #[serde(flatten)]
    pub about: About,
}

/// An operation. A constructor has the name of its class.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Operation {
    /// Its name.
    pub name: String,
    /// Its own type parameters.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub generics: Vec<TypeParameter>,
    /// Its parameters.
    pub parameters: Vec<Parameter>,
    /// The type of its result.
    #[serde(skip_serializing_if = "Type::is_unspecified")]
    pub result: Type,
    /// Its visibility, if the author gave one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub visibility: Option<Visibility>,
    /// It belongs to the class, not to each object.
    #[serde(rename = "static")]
    pub is_static: bool,
    /// It is marked as having no method in this class.
    #[serde(rename = "abstract")]
    pub is_abstract: bool,
    /// Its method, if the model gives one and marks it as Rust.
    #[serde(skip)]
    pub body: Option<Body>,
    /// Its stereotypes (`query` and `synchronized` among them), notes and place.
    #[serde(flatten)]
    pub about: About,
}

/// A parameter of an [`Operation`]. Authors leave out the name as often as the type.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Parameter {
    /// Its name, or the empty string.
    pub name: String,
    /// Its type, with its multiplicity.
    #[serde(rename = "type", skip_serializing_if = "Type::is_unspecified")]
    pub ty: Type,
}

/// Rust statements from the model, without the braces around them.
#[derive(Clone, Debug, Default)]
pub struct Body {
    /// The statements. Each line of them is one line of the source.
    pub code: String,
    /// Where their first line stands.
    pub span: Span,
}

/// A value of an enumeration.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Literal {
    /// Its name.
    pub name: String,
    /// Its stereotypes, notes and place.
    #[serde(flatten)]
    pub about: About,
}
