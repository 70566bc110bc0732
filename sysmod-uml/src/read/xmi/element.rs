//! One UML element. XMI lets a tool write each feature as an attribute or as a child element.

use std::hash::{Hash, Hasher};
use std::iter;
use std::path::Path;

use roxmltree::Node;

use super::files::Files;
use crate::model::{Name, Text};
use crate::read::xml::{Xml, attribute};
use crate::source::Span;

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    pub node: Node<'a, 'a>,
    pub file: usize,
    pub files: &'a Files<'a>,
}

pub(super) struct Reference<'a> {
    pub text: &'a str,
    pub target: Option<Element<'a>>,
    /// The child element that holds the reference, if it is no attribute.
    pub holder: Option<Element<'a>>,
}

/// `xmi:id`, `xmi:type` or `xsi:type`. Each version of XMI has a namespace of its own.
pub(super) fn xmi_attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|it| it.name() == name && it.namespace().is_some()).map(|it| it.value())
}

impl<'a> Element<'a> {
    pub fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    /// Its metaclass. A tool may leave it out where the feature that holds the element implies it.
    pub fn kind(self) -> &'a str {
        let written = xmi_attribute(self.node, "type").and_then(|name| name.rsplit(':').next());
        written.unwrap_or(match self.tag() {
            "ownedAttribute" | "ownedEnd" => "Property",
            "ownedOperation" => "Operation",
            "ownedComment" => "Comment",
            "interfaceRealization" => "InterfaceRealization",
            "connectionPoint" => "Pseudostate",
            "connection" => "ConnectionPointReference",
            tag if self.has_uml_tag() || matches!(tag, "Extension" | "Documentation") => tag,
            _ => "",
        })
    }

    /// Whether the tag is like `<uml:Class>`, and not an applied stereotype such as `<db:Class>`.
    fn has_uml_tag(self) -> bool {
        self.node.tag_name().namespace().is_some() && self.bases().next().is_none()
    }

    /// If this applies a stereotype: the features that name what it is applied to.
    pub fn bases(self) -> impl Iterator<Item = &'a str> {
        let attributes = self.node.attributes().map(|attribute| attribute.name());
        let children = self.node.first_element_child().map(|child| child.tag_name().name());
        attributes.chain(children).filter(|name| name.starts_with("base_"))
    }

    /// Whether it only stands for an element that is written elsewhere.
    pub fn is_reference(self) -> bool {
        self.pointer().is_some()
    }

    fn pointer(self) -> Option<&'a str> {
        attribute(self.node, "href").or_else(|| self.node.attribute("idref"))
    }

    /// The trimmed text of a feature, unless it is empty.
    pub fn get(self, feature: &str) -> Option<&'a str> {
        let written = attribute(self.node, feature).or_else(|| self.child(feature)?.node.text());
        written.map(str::trim).filter(|text| !text.is_empty())
    }

    /// The text of a feature, with its place.
    pub fn text(self, feature: &str) -> Option<Text> {
        let text = self.get(feature)?;
        let of_attribute = || Text::new(text, self.xml().span_of(self.node, feature));
        Some(self.child(feature).map_or_else(of_attribute, Element::content))
    }

    /// The text inside the element, from its first letter on.
    pub fn content(self) -> Text {
        let (text, span) =
            (self.node.text().unwrap_or_default(), self.xml().span_inside(self.node));
        let indent = text.len() - text.trim_start().len();
        Text::new(text.trim(), span.part(indent..span.range().len().max(indent)))
    }

    pub fn is(self, feature: &str) -> bool {
        attribute(self.node, feature) == Some("true")
    }

    pub fn name(self) -> Option<&'a str> {
        match attribute(self.node, "name") {
            Some(name) => Some(name.trim()).filter(|name| !name.is_empty()),
            // Only the first children are looked at, since an unnamed package may have thousands.
            None => {
                self.elements().take(8).find(|it| it.tag() == "name")?.node.text().map(str::trim)
            }
        }
    }

    /// The names of the packages, components and classes around it. A model is no package.
    pub fn package(self) -> Vec<String> {
        let owners = self.ancestors().filter(|owner| !matches!(owner.kind(), "Model" | "XMI"));
        let mut names: Vec<_> = owners.filter_map(Element::name).map(String::from).collect();
        names.reverse();
        names
    }

    pub fn full_name(self) -> Option<Name> {
        Some(Name { package: self.package(), simple: self.name()?.to_owned() })
    }

    pub fn owner(self) -> Option<Self> {
        self.node.parent_element().map(|node| Element { node, ..self })
    }

    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        iter::successors(self.owner(), |owner| owner.owner())
    }

    pub fn elements(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Element { node, ..self })
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        self.node.descendants().filter(Node::is_element).map(move |node| Element { node, ..self })
    }

    pub fn children(self, tag: &str) -> impl Iterator<Item = Self> {
        self.elements().filter(move |child| child.tag() == tag)
    }

    pub fn child(self, tag: &str) -> Option<Self> {
        self.children(tag).next()
    }

    /// What a tool adds in `<xmi:Extension>` under this tag.
    pub fn extensions(self, tag: &str) -> impl Iterator<Item = Self> {
        self.children("Extension").flat_map(move |extension| extension.children(tag))
    }

    /// The `value` or `xmi:value` of an extension.
    pub fn value(self) -> Option<&'a str> {
        self.node.attribute("value").map(str::trim).filter(|text| !text.is_empty())
    }

    /// What a feature refers to or holds.
    pub fn references(self, feature: &str) -> Vec<Reference<'a>> {
        let list = attribute(self.node, feature).unwrap_or_default();
        // StarUML makes ids of type names, spaces and all.
        let is_one = list.ends_with("_id") || self.find(list).is_some();
        let listed = list.split(|c: char| c.is_whitespace() && !is_one);
        // In `uml:Class other.uml#id`, the first word is the metaclass.
        let listed = listed.filter(|text| !text.is_empty() && !text.starts_with("uml:"));
        let listed = listed.map(|text| Reference { text, target: self.find(text), holder: None });
        let held = self.children(feature).map(|child| match child.pointer() {
            Some(text) => Reference { text, target: self.find(text), holder: Some(child) },
            None => Reference { text: "", target: Some(child), holder: Some(child) },
        });
        listed.chain(held).collect()
    }

    /// The elements that a feature refers to or holds, as far as they can be found.
    pub fn targets(self, feature: &str) -> impl Iterator<Item = Self> + use<'a> {
        self.references(feature).into_iter().filter_map(|reference| reference.target)
    }

    pub fn target(self, feature: &str) -> Option<Self> {
        self.targets(feature).next()
    }

    /// The element that this one stands for.
    pub fn original(self) -> Option<Self> {
        self.find(self.pointer()?)
    }

    pub fn find(self, reference: &str) -> Option<Self> {
        self.files.find(self.file, reference)
    }

    pub fn span(self) -> Span {
        self.xml().span(self.node)
    }

    pub fn path(self) -> &'a Path {
        self.xml().source.path()
    }

    fn xml(self) -> &'a Xml<'a> {
        &self.files.files[self.file].xml
    }
}

impl PartialEq for Element<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.file, self.node.id()) == (other.file, other.node.id())
    }
}

impl Eq for Element<'_> {}

impl Hash for Element<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.file, self.node.id()).hash(state);
    }
}
