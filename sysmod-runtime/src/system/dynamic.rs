//! The outside's actions by name and [`Value`], for consoles, replays and other programs that do
//! not know the classes.

use super::System;
use crate::call::{Call, Message};
use crate::error::{Checked, Error, Result};
use crate::id::{Oid, Region};
use crate::inspect;
use crate::meta::association::AssociationInfo;
use crate::meta::layout::Layout;
use crate::meta::registry::REGISTRY;
use crate::store::objects;
use crate::trace::Input;
use crate::value::{self, Record, Value};

impl System {
    /// Creates an object of the named class. If the class has a `Default`, that fills in the rest.
    ///
    /// # Errors
    ///
    /// If there is no such class, the attributes do not fit it, or it may have no objects.
    pub fn create_by_name(
        &mut self,
        class: &str,
        attributes: Record,
        region: Region,
    ) -> Result<Oid> {
        let layout = Layout::of(REGISTRY.class(class)?);
        self.admit(layout)?;
        let mut attributes = attributes;
        if layout.attributes().any(|field| value::field(&attributes, field.name).is_none()) {
            attributes.extend(layout.defaults().into_iter().flatten());
        }
        Ok(self.insert(layout.assemble(&attributes)?, layout, region)?)
    }

    fn layout_or_fault(&self, oid: Oid) -> Checked<&'static Layout> {
        self.objects.layout(oid).ok_or_else(|| objects::missing(oid, "using"))
    }

    pub(crate) fn attributes(&self, oid: Oid) -> Result<Record> {
        Ok(self.layout_or_fault(oid)?.flatten(&self.objects.slots[oid.slot()].attributes)?)
    }

    /// One attribute of an object, inherited or not.
    ///
    /// # Errors
    ///
    /// If there is no such object or attribute.
    pub fn attribute(&self, object: Oid, name: &str) -> Result<Value> {
        let missing =
            || Error::Invalid(format!("{} has no attribute `{name}`", self.describe(object)));
        value::field(&self.attributes(object)?, name).cloned().ok_or_else(missing)
    }

    /// Replaces one attribute of an object.
    ///
    /// # Errors
    ///
    /// If there is no such object or attribute, or the value does not fit. Nothing changes then.
    pub fn set_attribute(&mut self, object: Oid, name: &str, value: Value) -> Result<()> {
        self.settle();
        let mut attributes = vec![(name.to_owned().into(), value)];
        attributes.extend(self.attributes(object)?);
        self.set_attributes(object, &attributes)
    }

    pub(crate) fn set_attributes(&mut self, oid: Oid, attributes: &Record) -> Result<()> {
        let layout = self.layout_or_fault(oid)?;
        let changed = layout.assemble(attributes)?;
        if let Some(object) = self.lend(oid) {
            *object.attributes = changed;
        }
        // All paths to a shared base agree already.
        self.lent = self
            .objects
            .get(oid)
            .map(|slot| (oid, layout.is_watched.then(|| slot.attributes.clone())));
        self.settle();
        Ok(())
    }

    /// A call message for the named operation of an object.
    ///
    /// # Errors
    ///
    /// If there is no such object or operation, or the arguments do not fit.
    pub fn message(
        &self,
        object: Oid,
        operation: &str,
        arguments: Vec<Value>,
    ) -> Result<Call<Value>> {
        let method = self.layout_or_fault(object)?.operation(operation);
        let method = method.ok_or_else(|| {
            Error::Invalid(format!("{} has no operation `{operation}`", self.describe(object)))
        })?;
        Ok(Call::new(Message {
            receiver: object,
            method,
            arguments: method.decode_arguments(arguments)?,
        }))
    }

    /// As [`link`](Self::link), for a link whose association is known only by name.
    ///
    /// # Errors
    ///
    /// As `link`, and if there is no such association or the fields do not fit it.
    pub fn link_by_name(&mut self, link: &inspect::Link) -> Result<()> {
        let (association, link) = typed_link(link)?;
        Ok(self.link_from_outside(association, link)?)
    }

    /// As [`unlink`](Self::unlink), for a link whose association is known only by name.
    ///
    /// # Errors
    ///
    /// If there is no such association or the fields do not fit it.
    pub fn unlink_by_name(&mut self, link: &inspect::Link) -> Result<bool> {
        let (association, link) = typed_link(link)?;
        Ok(self.unlink_from_outside(association, link)?)
    }

    pub(super) fn link_from_outside(
        &mut self,
        association: &'static AssociationInfo,
        link: Value,
    ) -> Checked {
        self.begin_input();
        let input =
            self.recorder.is_on().then(|| Input::Link(inspect::Link::of(association, &link)));
        self.add_link(association, Ok(link))?;
        self.emit_input(|_| input);
        Ok(())
    }

    pub(super) fn unlink_from_outside(
        &mut self,
        association: &'static AssociationInfo,
        link: Value,
    ) -> Checked<bool> {
        self.begin_input();
        let input =
            self.recorder.is_on().then(|| Input::Unlink(inspect::Link::of(association, &link)));
        let existed = self.remove_link(association, Ok(link))?;
        self.emit_input(|_| input);
        Ok(existed)
    }
}

pub(crate) fn typed_link(link: &inspect::Link) -> Result<(&'static AssociationInfo, Value)> {
    let association = REGISTRY.association(&link.association)?;
    let fields = (association.normalise)(&Value::Record(link.fields.clone()));
    Ok((
        association,
        fields.map_err(|error| error.within(format_args!("a link of {}", association.name)))?,
    ))
}
