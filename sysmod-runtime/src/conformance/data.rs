//! The domains of the stores, and the carriers of the data store.

use super::state::{State, Subject};
use super::violation::{Verdict, require, violation};
use crate::id::Oid;
use crate::inspect::EventKind;
use crate::reflect::{ClassKind, Typed};

impl Subject<'_> {
    /// The report never destroys an object. Here its frames, calls and returns stay until their
    /// threads meet them and fault, so those may name an object that has existed.
    pub fn check_domains(&self) -> Verdict {
        let State { data, events, .. } = self.state;
        require!(Domains, self.objects.len() == data.objects.len(), "two objects share a name");
        require!(Domains, !self.objects.contains_key(&Oid::NIL), "Nil is an object");
        for oid in self.objects.keys() {
            require!(Domains, events.buffers.contains_key(oid), "{oid} has no buffer");
        }
        for (oid, buffer) in events.buffers.iter().filter(|(oid, _)| !self.exists(**oid)) {
            let is_left_over = self.has_existed(*oid)
                && !buffer.is_empty()
                && buffer.iter().all(|event| event.kind != EventKind::Signal);
            require!(Domains, is_left_over, "{oid} has a buffer, but is no object");
        }
        for (thread, frame) in self.frames() {
            let oid = frame.object;
            require!(
                Domains,
                self.has_existed(oid),
                "thread {thread} is in {oid}, which is no object"
            );
        }
        Ok(())
    }

    pub fn check_carriers(&self, checked: Option<&State>) -> Verdict {
        let checked = checked.map(|state| Subject::new(self.model, state));
        let checked = checked.as_ref();
        for (oid, object) in &self.objects {
            if checked.is_some_and(|checked| checked.objects.get(oid) == Some(object)) {
                continue;
            }
            let name = &object.class;
            let class = self.class_of(*oid).filter(|class| class.kind == ClassKind::Concrete);
            let class = class.ok_or_else(|| violation!(Carriers, "{oid} cannot be a {name}"))?;
            self.fits(class.type_attributes(&object.attributes))
                .map_err(|reason| violation!(Carriers, "{oid} is no {name}: {reason}"))?;
        }
        let data = &self.state.data;
        if checked.is_none_or(|checked| checked.state.data.links != data.links) {
            for link in &data.links {
                let name = &link.association;
                let association = (self.model.associations.get(name))
                    .ok_or_else(|| violation!(Carriers, "there is no association {name}"))?;
                self.fits(association.type_link(&link.fields))
                    .map_err(|reason| violation!(Carriers, "a link of {name} is none: {reason}"))?;
            }
        }
        if checked.is_none_or(|checked| checked.state.data.statics != data.statics) {
            for (name, value) in &data.statics {
                let group = (self.model.statics.get(&**name))
                    .ok_or_else(|| violation!(Carriers, "there are no statics {name}"))?;
                self.fits(group.type_value(value))
                    .map_err(|reason| violation!(Carriers, "in the statics {name}, {reason}"))?;
            }
        }
        Ok(())
    }

    /// Whether a value decoded, and each reference in it is Nil, stale, or to an object of its class.
    pub fn fits(&self, typed: Typed) -> Result<(), String> {
        for (oid, wanted) in typed.map_err(|error| error.to_string())? {
            match self.objects.get(&oid) {
                Some(object) if !self.model.is_sub(&object.class, &wanted) => {
                    return Err(format!("a Ref<{wanted}> names {oid}, a {}", object.class));
                }
                None if oid != Oid::NIL && !self.has_existed(oid) => {
                    return Err(format!("a Ref<{wanted}> names {oid}, which has never existed"));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
