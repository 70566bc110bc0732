//! The data store as the report draws it, with links inside objects.

use crate::id::Oid;
use crate::meta::association::{AssociationInfo, Realisation};
use crate::meta::registry::REGISTRY;
use crate::system::{Navigate, System};
use crate::value::{Record, Value};

/// An object of the realised data store: one that was created, or one that stands for a link.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instance {
    /// Its identifier. An object of a link class has none.
    pub id: Option<Oid>,
    /// The name of its class or association.
    pub class: String,
    /// Its attributes, and then the association ends that are realised as attributes.
    pub attributes: Record,
}

impl System {
    /// The data store with each association in its realisation (Var. 2.10.4 to 2.10.6).
    ///
    /// An end that is realised as an attribute has its role's name. It holds a reference or Nil if
    /// its upper bound is one, and a list otherwise.
    pub fn realised_data_store(&self) -> Vec<Instance> {
        let store = self.data_store();
        let mut instances = Vec::new();
        for object in store.objects {
            let mut attributes = object.attributes;
            for &(association, own) in
                self.objects.layout(object.id).map_or(&[][..], |layout| &layout.ends)
            {
                match association.realisation {
                    Realisation::LinkClass => {}
                    Realisation::Attribute if own == 1 => {}
                    _ => attributes.push((
                        association.ends[1 - own].role.into(),
                        self.far_end(association, 1 - own, object.id),
                    )),
                }
            }
            instances.push(Instance { id: Some(object.id), class: object.class, attributes });
        }
        let by_class = |name: &str| {
            REGISTRY.association(name).is_ok_and(|a| a.realisation == Realisation::LinkClass)
        };
        let links = store.links.into_iter().filter(|link| by_class(&link.association));
        instances.extend(links.map(|link| Instance {
            id: None,
            class: link.association,
            attributes: link.fields,
        }));
        instances
    }

    fn far_end(&self, association: &AssociationInfo, end: usize, from: Oid) -> Value {
        let targets: Vec<_> = self.with_model(|model| {
            model
                .select(association, end, &[from], None)
                .iter()
                .map(|link| Value::Id(link.ends[end].0))
                .collect()
        });
        if association.ends[end].upper == Some(1) && !association.is_qualified(end) {
            targets.into_iter().next().unwrap_or(Value::Id(Oid::NIL.0))
        } else {
            Value::List(targets)
        }
    }
}
