//! The UML model that every reader fills and the generator reads.
//!
//! Elements refer to each other by [`Name`], so that several files can be views of one system. An
//! [`Index`] finds the classifier that a name means.

mod association;
mod behavior;
mod classifier;
mod index;
mod json;
mod machine;
mod object;
mod transition;
mod types;

use serde::Serialize;

pub use association::{Aggregation, Association, Dependency, End, Qualifier};
pub use behavior::{Action, ActionKind, Condition, Delay, Event, Guard, Text, Trigger};
pub use classifier::{
    Attribute, Body, Classifier, Kind, Literal, Operation, Parameter, Parent, TypeParameter,
    Visibility,
};
pub use index::Index;
pub use machine::{Container, Machine, Region, Semantics, Vertex, VertexId, VertexKind};
pub use object::{Link, LinkEnd, Object, Slot, Value};
pub use transition::{Origin, Transition, TransitionKind};
pub use types::{Multiplicity, Name, Type};

use crate::source::Span;

/// What one or more diagrams say about a system.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Model {
    /// The packages that have a note or a stereotype. Others exist through their classifiers.
    pub packages: Vec<Package>,
    /// Classes, interfaces, enumerations and data types.
    #[serde(flatten, serialize_with = "json::classifiers")]
    pub classifiers: Vec<Classifier>,
    /// Associations, aggregations and compositions.
    pub associations: Vec<Association>,
    /// Dashed arrows, which have no meaning at run time.
    pub dependencies: Vec<Dependency>,
    /// The objects of the initial state.
    pub objects: Vec<Object>,
    /// The links of the initial state.
    pub links: Vec<Link>,
    /// State machines.
    pub machines: Vec<Machine>,
    /// Notes that are attached to nothing.
    pub notes: Vec<String>,
}

impl Model {
    /// Adds all the elements of another model, without merging any.
    pub fn append(&mut self, other: Model) {
        let Model {
            packages,
            classifiers,
            associations,
            dependencies,
            objects,
            links,
            machines,
            notes,
        } = other;
        self.packages.extend(packages);
        self.classifiers.extend(classifiers);
        self.associations.extend(associations);
        self.dependencies.extend(dependencies);
        self.objects.extend(objects);
        self.links.extend(links);
        self.machines.extend(machines);
        self.notes.extend(notes);
    }
}

/// A package or namespace.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Package {
    /// Its name, after those of the packages around it.
    pub path: Vec<String>,
    /// Its stereotypes and notes.
    #[serde(flatten)]
    pub about: About,
}

/// What any element may have: stereotypes, notes, and a place in a file.
#[derive(Clone, Debug, Default, Serialize)]
pub struct About {
    /// Stereotypes and property strings, without their brackets: `active`, `by = link_class`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stereotypes: Vec<String>,
    /// Notes and comments, as plain text.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// Where the element stands.
    #[serde(skip)]
    pub span: Span,
}

impl About {
    /// No stereotype and no note, at this place.
    pub fn at(span: Span) -> Self {
        About { span, ..About::default() }
    }

    /// Whether there is this stereotype, in any case and with or without spaces, `_` and `-`.
    pub fn has(&self, stereotype: &str) -> bool {
        self.stereotypes.iter().any(|written| same_word(written, stereotype))
    }

    /// The value of a stereotype `key = value`, without quotes.
    pub fn value(&self, key: &str) -> Option<&str> {
        let mut pairs = self.stereotypes.iter().filter_map(|written| written.split_once('='));
        pairs
            .find(|(name, _)| same_word(name, key))
            .map(|(_, value)| value.trim().trim_matches('"'))
    }
}

fn same_word(a: &str, b: &str) -> bool {
    fn letters(word: &str) -> impl Iterator<Item = char> {
        word.chars().filter(|c| !matches!(c, ' ' | '_' | '-')).map(|c| c.to_ascii_lowercase())
    }
    letters(a).eq(letters(b))
}
