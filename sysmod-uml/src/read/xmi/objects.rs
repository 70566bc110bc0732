//! Instance specifications: objects and links.

use super::associations::ends_of;
use super::classes::{is_association_end, is_classifier};
use super::element::Element;
use super::{Reader, behaviors};
use crate::model::{About, Link, LinkEnd, Object, Slot, Value};
use crate::notation::parse_value;

/// An instance of a component or a node belongs to a deployment, not to the initial state.
fn is_object(instance: Element<'_>) -> bool {
    instance.kind() == "InstanceSpecification"
        && instance.target("classifier").is_none_or(is_classifier)
}

impl<'a> Reader<'a, '_> {
    pub(super) fn add_instance(&mut self, element: Element<'a>) {
        let class = self.follow(element, "classifier").first().copied();
        // StarUML and Visual Paradigm keep the ends of a link in their extensions.
        let drawn = ["linkEnd1", "linkEnd2", "from", "to"]
            .into_iter()
            .flat_map(|tag| element.extensions(tag));
        let drawn: Vec<_> =
            drawn.filter_map(|end| end.original().or_else(|| end.find(end.value()?))).collect();
        if !drawn.is_empty() || class.is_some_and(|class| class.kind().starts_with("Association")) {
            return self.add_link(element, class, drawn);
        }
        if !is_object(element) {
            return;
        }
        let name = self.object_name(element);
        let mut slots = Vec::new();
        for (slot, feature) in self.slots_of(element) {
            if !is_association_end(feature) {
                slots.extend(self.slot(slot, feature));
                continue;
            }
            let association = feature.target("association");
            let opposite = association.into_iter().flat_map(ends_of).find(|end| *end != feature);
            for other in instances_in(slot) {
                let ends =
                    vec![self.link_end(element, opposite), self.link_end(other, Some(feature))];
                self.model.links.push(Link {
                    association: association.and_then(Element::name).map(String::from),
                    ends,
                    slots: Vec::new(),
                    about: About::at(slot.span()),
                });
            }
        }
        let (class, is_anonymous) = (class.and_then(Element::full_name), element.name().is_none());
        self.model.objects.push(Object {
            name,
            is_anonymous,
            class,
            slots,
            about: self.about(element),
        });
    }

    fn object_name(&mut self, instance: Element<'a>) -> String {
        self.object_names.of(instance, instance.name().unwrap_or("object"))
    }

    fn link_end(&mut self, object: Element<'a>, role: Option<Element<'a>>) -> LinkEnd {
        LinkEnd {
            object: self.object_name(object),
            role: role.and_then(Element::name).map(String::from),
        }
    }

    fn add_link(
        &mut self,
        element: Element<'a>,
        association: Option<Element<'a>>,
        drawn: Vec<Element<'a>>,
    ) {
        let mut ends: Vec<_> = drawn.into_iter().map(|object| (object, None)).collect();
        let mut slots = Vec::new();
        for (slot, feature) in self.slots_of(element) {
            match is_association_end(feature) {
                true => ends.extend(instances_in(slot).map(|object| (object, Some(feature)))),
                false => slots.extend(self.slot(slot, feature)),
            }
        }
        if ends.len() < 2 {
            self.report
                .warn(element.span(), "this link does not name its objects, so it is skipped");
        } else if ends.iter().all(|(object, _)| is_object(*object)) {
            let ends = ends.into_iter().map(|(object, role)| self.link_end(object, role)).collect();
            self.model.links.push(Link {
                association: association.unwrap_or(element).name().map(String::from),
                ends,
                slots,
                about: self.about(element),
            });
        }
    }

    /// Each slot with its feature. StarUML's may have only a name, and then stands for its feature.
    fn slots_of(&mut self, instance: Element<'a>) -> Vec<(Element<'a>, Element<'a>)> {
        let feature =
            |slot| (slot, self.follow(slot, "definingFeature").first().copied().unwrap_or(slot));
        instance.children("slot").map(feature).collect()
    }

    fn slot(&mut self, slot: Element<'a>, feature: Element<'a>) -> Option<Slot> {
        let mut values: Vec<_> =
            slot.children("value").filter_map(|value| self.value(value)).collect();
        let value = if values.len() > 1 { Value::List(values) } else { values.pop()? };
        Some(Slot { name: feature.name()?.to_owned(), value, span: slot.span() })
    }

    fn value(&mut self, value: Element<'a>) -> Option<Value> {
        match (value.kind(), value.target("instance")) {
            (_, Some(instance)) if is_object(instance) => {
                Some(Value::Word(self.object_name(instance)))
            }
            ("LiteralString", _) => {
                Some(Value::Text(value.get("value").unwrap_or_default().to_owned()))
            }
            _ => behaviors::value_text(value).map(|text| parse_value(&text)),
        }
    }
}

fn instances_in(slot: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    slot.children("value").filter_map(|value| value.target("instance"))
}
