//! What a file says about an element somewhere else: comments, stereotypes, tools' extensions.

use std::collections::HashMap;

use super::Reader;
use super::behaviors::specification;
use super::element::Element;
use super::files::Files;
use crate::model::About;
use crate::read::html;

/// Flags of UML that the model keeps as stereotypes.
const FLAGS: [(&str, &str); 6] = [
    ("isActive", "active"),
    ("isLeaf", "final"),
    ("isDerived", "derived"),
    ("isReadOnly", "readOnly"),
    ("isID", "id"),
    ("isQuery", "query"),
];

/// For each element, the elements that point at it.
#[derive(Default)]
pub(super) struct Annotations<'a> {
    comments: HashMap<Element<'a>, Vec<Element<'a>>>,
    stereotypes: HashMap<Element<'a>, Vec<Element<'a>>>,
    /// Enterprise Architect's record of the element, in its extension at the end of the file.
    pub records: HashMap<Element<'a>, Element<'a>>,
    /// The realisations of a classifier, which may stand anywhere.
    pub realizations: HashMap<Element<'a>, Vec<Element<'a>>>,
    /// The behaviours that specify an operation.
    pub methods: HashMap<Element<'a>, Vec<Element<'a>>>,
}

impl<'a> Annotations<'a> {
    pub fn collect(files: &'a Files<'a>) -> Self {
        let mut all = Annotations::default();
        for element in files.roots().flat_map(Element::descendants) {
            let note = |map: &mut HashMap<_, Vec<_>>, subjects: Vec<Element<'a>>| {
                subjects
                    .into_iter()
                    .for_each(|subject| map.entry(subject).or_default().push(element));
            };
            let or_owner = |feature| {
                let named: Vec<_> = element.targets(feature).collect();
                if named.is_empty() { Vec::from_iter(element.owner()) } else { named }
            };
            match element.kind() {
                _ if matches!(
                    element.tag(),
                    "element" | "attribute" | "operation" | "connector"
                ) =>
                {
                    all.records.extend(element.original().map(|original| (original, element)));
                }
                _ if element.is_reference() => {}
                "Comment" => note(&mut all.comments, or_owner("annotatedElement")),
                "InterfaceRealization" | "Realization" => {
                    note(&mut all.realizations, or_owner("client"))
                }
                "OpaqueBehavior" => {
                    note(&mut all.methods, element.targets("specification").collect())
                }
                _ => note(
                    &mut all.stereotypes,
                    Vec::from_iter(element.bases().find_map(|base| element.target(base))),
                ),
            }
        }
        all
    }
}

impl<'a> Reader<'a, '_> {
    pub(super) fn about(&self, element: Element<'a>) -> About {
        let mut about = About::at(element.span());
        let flags = FLAGS.into_iter().filter(|(flag, _)| element.is(flag));
        about.stereotypes.extend(flags.map(|(_, stereotype)| stereotype.to_owned()));
        for applied in self.annotations.stereotypes.get(&element).into_iter().flatten() {
            about.stereotypes.push(applied.tag().to_owned());
            let values = applied
                .node
                .attributes()
                .filter(|it| it.namespace().is_none() && !it.name().starts_with("base_"));
            about.stereotypes.extend(values.map(|it| format!("{} = {}", it.name(), it.value())));
        }
        // StarUML and Visual Paradigm give a stereotype's name, or its id.
        let named = element.extensions("stereotype").chain(element.extensions("appliedStereotype"));
        let named = named
            .filter_map(Element::value)
            .map(|it| element.find(it).and_then(Element::name).unwrap_or(it));
        let record = self.annotations.records.get(&element);
        let recorded = |tag, key| record.and_then(|record| record.child(tag)?.get(key));
        for name in named
            .chain(recorded("properties", "stereotype"))
            .chain(recorded("stereotype", "stereotype"))
        {
            if !about.has(name) {
                about.stereotypes.push(name.to_owned());
            }
        }

        let comments = self.annotations.comments.get(&element).into_iter().flatten();
        let details = element.children("eAnnotations").flat_map(|it| it.children("details"));
        let details =
            details.filter(|it| it.get("key").is_some_and(|key| key.ends_with("documentation")));
        let notes = (comments.filter_map(|comment| comment.get("body")))
            .chain(details.chain(element.extensions("documentation")).filter_map(Element::value))
            .chain(recorded("properties", "documentation"))
            .chain(recorded("documentation", "value"));
        about.notes.extend(notes.map(html::plain).filter(|note| !note.is_empty()));
        let rules = element.children("ownedRule").filter(|_| element.tag() != "transition");
        let rules = rules
            .chain(
                ["precondition", "stateInvariant"].into_iter().flat_map(|it| element.children(it)),
            )
            .filter_map(specification);
        about.notes.extend(rules.map(|(rule, _)| format!("Constraint: {}", rule.text)));
        about.notes.dedup();
        about
    }

    /// Keeps a comment on the model as a whole.
    pub(super) fn add_loose_comment(&mut self, comment: Element<'a>) {
        let subject = comment.target("annotatedElement").or(comment.owner());
        if subject.is_some_and(|subject| matches!(subject.kind(), "Model" | "XMI")) {
            self.model.notes.extend(comment.get("body").map(html::plain));
        }
    }
}
