use serde::Serialize;

use super::{Code, Realisation, Variable, variables};
use crate::meta::association::{self as declared, AssociationInfo};
use crate::meta::registry::REGISTRY;

/// An association (Def. 2.10.1).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Association {
    /// Its name, with its module if the program has another association of that name.
    pub name: String,
    /// `classes`, with what each end says about its links.
    pub ends: Vec<End>,
    /// The values that select among the objects at the last end (Var. 2.10.8).
    pub qualifiers: Vec<Variable>,
    /// The other values on a link.
    pub attributes: Vec<Variable>,
    /// How `relOf` finds its links in the data store.
    pub realisation: Realisation,
    #[serde(skip)]
    pub(super) code: Code<AssociationInfo>,
}

/// One end of an [`Association`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct End {
    /// Its name.
    pub role: &'static str,
    /// The class of the objects here.
    pub class: String,
    /// The fewest objects here for given objects at the other ends, at rest.
    pub lower: usize,
    /// The most.
    pub upper: Option<usize>,
    /// The order in which navigation gives them.
    pub order: Order,
    /// Whether the object here is a composite whole, and those at the other ends its parts.
    pub is_whole: bool,
    /// The attribute of the objects here that selects among them.
    pub qualified_by: Option<&'static str>,
}

/// The order of an [`End`] (Var. 2.10.7).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Order {
    /// None that the model promises.
    Unordered,
    /// That in which the links were made.
    Insertion,
    /// That of this attribute.
    Attribute(&'static str),
}

impl Association {
    /// Describes the association `A`.
    pub fn of<A: crate::Association>() -> Association {
        Association::new(A::INFO)
    }

    pub(super) fn new(info: &'static AssociationInfo) -> Association {
        let ends = info.ends.iter().map(|end| End {
            role: end.role,
            class: REGISTRY.name_of(end.class),
            lower: end.lower,
            upper: end.upper,
            order: match end.order {
                declared::Order::None => Order::Unordered,
                declared::Order::Insertion => Order::Insertion,
                declared::Order::Attribute(name, _) => Order::Attribute(name),
            },
            is_whole: end.whole,
            qualified_by: end.qualified_by.map(|(name, _)| name),
        });
        Association {
            name: REGISTRY.association_name(info),
            ends: ends.collect(),
            qualifiers: variables(info.qualifiers),
            attributes: variables(info.attributes),
            realisation: info.realisation,
            code: Code(info),
        }
    }

    /// `extraVals`: the qualifiers, then the attributes.
    pub fn extra_values(&self) -> impl Iterator<Item = &Variable> {
        self.qualifiers.iter().chain(&self.attributes)
    }
}
