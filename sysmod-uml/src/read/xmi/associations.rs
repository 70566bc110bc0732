//! Associations and dependencies.

use super::classes::is_classifier;
use super::element::Element;
use super::{Reader, types};
use crate::model::{Aggregation, Association, Dependency, End, Name, Qualifier};

/// The ends of an association, in its order.
pub(super) fn ends_of(association: Element<'_>) -> Vec<Element<'_>> {
    let mut ends: Vec<_> = association.targets("memberEnd").collect();
    let unlisted: Vec<_> =
        association.children("ownedEnd").filter(|end| !ends.contains(end)).collect();
    ends.extend(unlisted);
    ends
}

fn classifier_name(element: Element<'_>) -> Option<Name> {
    element.full_name().filter(|_| is_classifier(element))
}

impl<'a> Reader<'a, '_> {
    pub(super) fn add_association(&mut self, element: Element<'a>) {
        let properties = ends_of(element);
        let navigable: Vec<_> = element.targets("navigableOwnedEnd").collect();
        let ends = properties.iter().filter_map(|property| self.end(*property, &navigable));
        let mut ends: Vec<_> = ends.collect();
        if ends.len() < properties.len().max(2) {
            // One between actors, use cases or components is no part of a class diagram.
            if !ends.is_empty() {
                self.report.warn(
                    element.span(),
                    "an end of this association is no classifier of the model, so it is skipped",
                );
            }
            return;
        }
        // XMI marks the end of the part, and a diagram draws the diamond at the other one. So it is
        // with the key: XMI has it on the end that it picks from.
        if let [first, second] = &mut ends[..] {
            std::mem::swap(&mut first.aggregation, &mut second.aggregation);
            std::mem::swap(&mut first.qualifier, &mut second.qualifier);
        }
        let class = element.full_name().filter(|_| element.kind() == "AssociationClass");
        let name = element.name().map(String::from);
        self.model.associations.push(Association { name, ends, class, about: self.about(element) });
    }

    fn end(&mut self, property: Element<'a>, navigable: &[Element<'a>]) -> Option<End> {
        let class = classifier_name(*self.follow(property, "type").first()?)?;
        let keys: Vec<_> = property.children("qualifier").collect();
        if let Some(second) = keys.get(1) {
            self.report
                .warn(second.span(), "an end can have one qualifier, so this one is skipped");
        }
        Some(End {
            class,
            role: property.name().map(String::from),
            multiplicity: types::multiplicity(property),
            is_navigable: property.tag() != "ownedEnd"
                || navigable.contains(&property)
                || property.is("isNavigable"),
            aggregation: match property.get("aggregation") {
                Some("composite") => Some(Aggregation::Composite),
                Some("shared") => Some(Aggregation::Shared),
                _ => None,
            },
            is_ordered: property.is("isOrdered"),
            qualifier: keys.first().map(|key| Qualifier {
                name: key.name().unwrap_or_default().to_owned(),
                ty: self.type_of(*key),
            }),
            about: self.about(property),
        })
    }

    /// Adds a dependency, unless it realises an interface, which is a parent of its client.
    pub(super) fn add_dependency(&mut self, element: Element<'a>) {
        let is_parent =
            |it: &Element<'_>| element.kind().ends_with("Realization") && it.kind() == "Interface";
        let supplier = element.target("supplier").filter(|supplier| !is_parent(supplier));
        if let Some(client) = element.target("client").and_then(classifier_name)
            && let Some(supplier) = supplier.and_then(classifier_name)
        {
            let label = element.name().map(String::from);
            self.model.dependencies.push(Dependency {
                client,
                supplier,
                label,
                about: self.about(element),
            });
        }
    }
}
