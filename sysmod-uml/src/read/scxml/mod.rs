//! W3C State Chart XML (SCXML 1.0): its states and transitions.

mod content;

use std::collections::HashMap;

use roxmltree::{Node, NodeId};

use super::statechart::name_machine;
use super::xml::{Xml, attribute};
use crate::merge::too_deep;
use crate::model::{
    About, Container, Event, Machine, Model, Origin, Semantics, Text, Transition, TransitionKind,
    Trigger, Vertex, VertexId, VertexKind,
};
use crate::report::Report;
use crate::source::Source;

const NAMESPACE: &str = "http://www.w3.org/2005/07/scxml";

struct Reader<'a, 'r> {
    xml: &'a Xml<'a>,
    /// The data model is `rust`, so its expressions are code.
    is_rust: bool,
    machine: Machine,
    by_id: HashMap<&'a str, VertexId>,
    by_element: HashMap<NodeId, VertexId>,
    report: &'r mut Report,
}

pub(super) fn read(source: &Source, report: &mut Report) -> Option<Model> {
    let xml = Xml::parse(source, report)?;
    let root = xml.document.root_element();
    if tag(root) != "scxml" {
        report.error(xml.span(root), "an SCXML document starts with `<scxml>`");
        return None;
    }
    let mut reader = Reader {
        xml: &xml,
        is_rust: attribute(root, "datamodel").is_some_and(|name| name.eq_ignore_ascii_case("rust")),
        machine: Machine {
            semantics: Semantics::Scxml,
            about: About::at(xml.span(root)),
            ..Machine::default()
        },
        by_id: HashMap::new(),
        by_element: HashMap::new(),
        report,
    };
    reader.declare_children(root, None, 0)?;
    reader.fill(root, None);
    for element in root.descendants() {
        if let Some(&vertex) = reader.by_element.get(&element.id()) {
            reader.fill(element, Some(vertex));
        }
    }
    let mut machine = reader.machine;
    let name = attribute(root, "name").map(String::from);
    name_machine(&mut machine, name.as_slice(), report);
    Some(Model { machines: vec![machine], ..Model::default() })
}

fn tag<'a>(node: Node<'a, 'a>) -> &'a str {
    node.tag_name().name()
}

/// The children in SCXML's namespace, or in none. Editors keep their layout in other ones.
fn children<'a>(node: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    let own = node.document().root_element().tag_name().namespace();
    let is_own = move |namespace: &str| {
        namespace.is_empty() || namespace == NAMESPACE || Some(namespace) == own
    };
    node.children()
        .filter(move |it| it.is_element() && it.tag_name().namespace().is_none_or(is_own))
}

fn kind_of(element: Node<'_, '_>) -> Option<VertexKind> {
    Some(match element.tag_name().name() {
        "state" => VertexKind::State,
        "parallel" => VertexKind::Parallel,
        "final" => VertexKind::Final,
        "initial" => VertexKind::Initial,
        "history" if attribute(element, "type") == Some("deep") => VertexKind::DeepHistory,
        "history" => VertexKind::ShallowHistory,
        _ => return None,
    })
}

fn is_enterable(kind: VertexKind) -> bool {
    kind.is_state() || kind == VertexKind::Final
}

impl<'a> Reader<'a, '_> {
    fn declare_children(
        &mut self,
        element: Node<'a, 'a>,
        state: Option<VertexId>,
        depth: usize,
    ) -> Option<()> {
        let is_parallel = tag(element) == "parallel";
        for (child, kind) in children(element).filter_map(|child| Some((child, kind_of(child)?))) {
            let span = self.xml.span(child);
            if depth > Machine::MAX_DEPTH {
                return too_deep(span, self.report);
            }
            let is_allowed = state.is_none_or(|state| self.machine[state].kind.is_state());
            if !is_allowed || kind == VertexKind::Initial && tag(element) != "state" {
                self.report.error(
                    span,
                    format!("`<{}>` cannot stand in `<{}>`", tag(child), tag(element)),
                );
                continue;
            }
            let next = self.machine.regions_mut(state).len();
            let region = if is_parallel { is_enterable(kind).then_some(next) } else { Some(0) };
            let id = attribute(child, "id");
            let name = match id {
                None if is_enterable(kind) => {
                    format!("{}_{}", tag(child), self.machine.vertices.len() + 1)
                }
                id => id.unwrap_or_default().to_owned(),
            };
            let vertex = self.machine.place(Vertex::new(
                &name,
                kind,
                Container { state, region },
                About::at(span),
            ));
            if let Some(first) = id.and_then(|id| self.by_id.insert(id, vertex)) {
                let error = self.report.error(span, format!("two states have the id `{name}`"));
                error.related(self.machine[first].about.span, "the other one");
            }
            self.by_element.insert(child.id(), vertex);
            self.declare_children(child, Some(vertex), depth + 1)?;
        }
        Some(())
    }

    /// Reads all that an element holds besides its states. `state` is none for the root.
    fn fill(&mut self, element: Node<'a, 'a>, state: Option<VertexId>) {
        let mut scripts = Vec::new();
        for child in children(element).filter(|child| kind_of(*child).is_none()) {
            match (tag(child), state) {
                ("transition", Some(source)) => self.add_transition(child, source),
                ("onentry", Some(state)) => {
                    let actions = self.actions(children(child));
                    self.machine[state].entry.extend(actions);
                }
                ("onexit", Some(state)) => {
                    let actions = self.actions(children(child));
                    self.machine[state].exit.extend(actions);
                }
                ("invoke", Some(state)) => {
                    let hook = self.hook(child, "starts another service");
                    self.machine[state].activity.push(hook);
                }
                ("datamodel", _) => children(child).for_each(|data| self.add_variable(data)),
                ("script", None) => scripts.push(child),
                (name, _) => {
                    let message = format!(
                        "`<{name}>` is not supported in `<{}>`, so it is skipped",
                        tag(element)
                    );
                    self.report.warn(self.xml.span(child), message);
                }
            }
        }
        self.add_initial(element, state, scripts);
    }

    /// Makes a transition of the `initial` attribute, or of its default: the first child state.
    fn add_initial(
        &mut self,
        element: Node<'a, 'a>,
        state: Option<VertexId>,
        scripts: Vec<Node<'a, 'a>>,
    ) {
        let written = attribute(element, "initial").filter(|ids| !ids.trim().is_empty());
        let explicit = children(element).find(|child| tag(*child) == "initial");
        let first = children(element).find(|child| kind_of(*child).is_some_and(is_enterable));
        let span = self.xml.span_of(element, "initial");
        if let Some(explicit) = explicit {
            if written.is_some() {
                let error = self.report.error(span, "this state names its initial state twice");
                error.related(self.xml.span(explicit), "the other time");
            }
            return;
        }
        let Some(first) = first.filter(|_| matches!(tag(element), "state" | "scxml")) else {
            if state.is_none() {
                self.report.error(span, "this document has no state");
            } else if written.is_some() {
                self.report.warn(span, "`initial` has no meaning here, so it is skipped");
            }
            return;
        };
        let targets = match written {
            Some(_) => self.targets(element, "initial"),
            None => Vec::from_iter(self.by_element.get(&first.id()).copied()),
        };
        self.check_inside(&targets, state, element);
        let initial =
            Vertex::new("", VertexKind::Initial, Container::inside(state), About::at(span));
        let transition = Transition {
            effect: self.actions(scripts.into_iter()),
            origin: if written.is_some() { Origin::Arrow } else { Origin::Implied },
            ..Transition::new(self.machine.place(initial), targets, About::at(span))
        };
        self.machine.transitions.push(transition);
    }

    fn add_transition(&mut self, element: Node<'a, 'a>, source: VertexId) {
        let targets = self.targets(element, "target");
        if self.machine[source].kind == VertexKind::Initial {
            self.check_inside(&targets, self.machine[source].container.state, element);
        }
        let mut transition = Transition::new(source, targets, About::at(self.xml.span(element)));
        if attribute(element, "type") == Some("internal") && !transition.targets.is_empty() {
            transition.kind = TransitionKind::Local;
        }
        for descriptor in attribute(element, "event").unwrap_or_default().split_whitespace() {
            let event = match descriptor.trim_end_matches(".*").trim_end_matches('.') {
                "*" | "" => Event::Any,
                prefix => Event::Descriptor(prefix.to_owned()),
            };
            let written = Text::new(descriptor, self.xml.span_of(element, "event"));
            transition.triggers.push(Trigger { event, written });
        }
        transition.guard = self.guard(element);
        transition.effect = self.actions(children(element));
        self.machine.transitions.push(transition);
    }

    fn targets(&mut self, element: Node<'a, 'a>, key: &str) -> Vec<VertexId> {
        let ids = attribute(element, key).unwrap_or_default().split_whitespace();
        let find = |id| {
            let found = self.by_id.get(id).copied();
            if found.is_none() {
                self.report
                    .error(self.xml.span_of(element, key), format!("no state has the id `{id}`"));
            }
            found
        };
        ids.filter_map(find).collect()
    }

    fn check_inside(
        &mut self,
        targets: &[VertexId],
        state: Option<VertexId>,
        element: Node<'a, 'a>,
    ) {
        let Some(state) = state else { return };
        for target in targets {
            if self.machine.ancestors(*target).all(|outer| outer != state) {
                let (inner, outer) = (&self.machine[*target], &self.machine[state].name);
                let message = format!("the initial state `{}` is not inside `{outer}`", inner.name);
                self.report
                    .error(self.xml.span(element), message)
                    .related(inner.about.span, "it is here");
            }
        }
    }
}
