use std::any::{Any, TypeId, type_name};

use super::method::Method;
use super::{Field, hash, short_name};
use crate::class::Class;
use crate::erased::Attributes;
use crate::profile::{Profile, Rules};
use crate::value::{Value, ValueError};

/// Whether a class can have objects of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ClassKind {
    /// It can.
    Concrete,
    /// Only its subclasses can.
    Abstract,
    /// Only the classes that implement it can. It has no attributes.
    Interface,
}

/// A class as it was declared, without anything inherited.
pub struct ClassInfo {
    /// The module path and the name, without generic arguments.
    pub path: &'static str,
    pub kind: ClassKind,
    pub attributes: &'static [Field],
    pub parents: &'static [Parent],
    /// The operations without a method.
    pub abstracts: &'static [&'static Method],
    /// The methods of its `impl Parent for Class` blocks.
    pub overrides: &'static [&'static [&'static Method]],
    /// The methods that read and write its locations, in pairs.
    pub accessors: &'static [&'static Method],
    /// The signal that starts an active object.
    pub run: Option<fn() -> &'static Method>,
    /// How many signals an object's buffer holds.
    pub buffer: Option<u32>,
    pub default: fn() -> Option<Value>,
    pub chart: Option<&'static crate::chart::info::ChartInfo>,
    pub breaks: Rules,
    pub identity: Identity,
}

/// What follows from the Rust type of a class.
pub struct Identity {
    pub type_id: TypeId,
    pub rules: Rules,
    type_name: fn() -> &'static str,
    pub(crate) decode: fn(&Value) -> Result<Attributes, ValueError>,
    pub(crate) debug: fn(&Attributes) -> String,
}

impl Identity {
    pub const fn of<C: Class>() -> Identity {
        Identity {
            type_id: TypeId::of::<C>(),
            rules: <C::Profile as Profile>::RULES,
            type_name: type_name::<C>,
            decode: |value| value.to::<C>().map(Attributes::new),
            debug: |object| {
                object.as_any().downcast_ref::<C>().map(|c| format!("{c:?}")).unwrap_or_default()
            },
        }
    }
}

/// A direct superclass, and the way from an object to the part that it inherits.
pub struct Parent {
    pub class: &'static ClassInfo,
    /// The field that holds the part. An interface has none.
    pub field: Option<&'static str>,
    pub get: fn(&dyn Any) -> Option<&dyn Any>,
    pub get_mut: fn(&mut dyn Any) -> Option<&mut dyn Any>,
}

impl ClassInfo {
    /// The name that its author gave it, with generic arguments.
    pub fn name(&self) -> String {
        short_name((self.identity.type_name)())
    }

    pub fn module(&self) -> &'static str {
        self.path.rsplit_once("::").map_or("", |(module, _)| module)
    }

    pub fn is(&self, other: &ClassInfo) -> bool {
        self.identity.type_id == other.identity.type_id
    }

    /// The reflexive and transitive `sub` of Def. 2.6.1, blind to generic arguments.
    pub const fn descends_from(&self, base: &ClassInfo) -> bool {
        let mut parents = self.parents;
        while let [parent, rest @ ..] = parents {
            if parent.class.descends_from(base) {
                return true;
            }
            parents = rest;
        }
        hash(self.path) == hash(base.path)
    }

    /// An abstract operation of `owner` or its ancestors that this class has no method for (Def. 3.2.2).
    pub const fn unimplemented(&self, owner: &ClassInfo) -> Option<(&'static str, &'static str)> {
        let mut abstracts = owner.abstracts;
        while let [operation, rest @ ..] = abstracts {
            if !self.implements(operation.key) {
                return Some((owner.path, operation.name));
            }
            abstracts = rest;
        }
        let mut parents = owner.parents;
        while let [parent, rest @ ..] = parents {
            if let Some(missing) = self.unimplemented(parent.class) {
                return Some(missing);
            }
            parents = rest;
        }
        None
    }

    const fn implements(&self, key: u64) -> bool {
        let mut blocks = self.overrides;
        while let [block, rest @ ..] = blocks {
            let mut methods = *block;
            while let [method, rest @ ..] = methods {
                if method.key == key && method.run.is_some() {
                    return true;
                }
                methods = rest;
            }
            blocks = rest;
        }
        let mut parents = self.parents;
        while let [parent, rest @ ..] = parents {
            if parent.class.implements(key) {
                return true;
            }
            parents = rest;
        }
        false
    }

    /// Whether a proper ancestor declares an attribute of this name.
    pub const fn inherits(&self, attribute: &str) -> bool {
        let mut parents = self.parents;
        while let [parent, rest @ ..] = parents {
            let mut fields = parent.class.attributes;
            while let [field, rest @ ..] = fields {
                if hash(field.name) == hash(attribute) {
                    return true;
                }
                fields = rest;
            }
            if parent.class.inherits(attribute) {
                return true;
            }
            parents = rest;
        }
        false
    }
}
