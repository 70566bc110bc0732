//! State machines.

use std::collections::HashMap;

use super::classes::is_classifier;
use super::element::Element;
use super::{Reader, behaviors};
use crate::merge::too_deep;
use crate::model::{
    Container, Machine, Region, Text, Transition, TransitionKind, Vertex, VertexId, VertexKind,
};
use crate::notation::scan::is_one_of;
use crate::read::statechart::arrows::read_label;

#[derive(Default)]
struct Draft<'a> {
    machine: Machine,
    vertices: HashMap<Element<'a>, VertexId>,
    transitions: Vec<Element<'a>>,
}

fn kind_of(vertex: Element<'_>) -> VertexKind {
    match (vertex.kind(), vertex.get("kind").unwrap_or("initial")) {
        ("FinalState", _) | ("Pseudostate", "final") => VertexKind::Final,
        ("ConnectionPointReference", _) if vertex.references("exit").is_empty() => {
            VertexKind::EntryPoint
        }
        ("ConnectionPointReference", _) | ("Pseudostate", "exitPoint") => VertexKind::ExitPoint,
        ("Pseudostate", "entryPoint") => VertexKind::EntryPoint,
        ("Pseudostate", "shallowHistory") => VertexKind::ShallowHistory,
        ("Pseudostate", "deepHistory") => VertexKind::DeepHistory,
        ("Pseudostate", "choice") => VertexKind::Choice,
        ("Pseudostate", "fork") => VertexKind::Fork,
        ("Pseudostate", "join") => VertexKind::Join,
        ("Pseudostate", "terminate") => VertexKind::Terminate,
        ("Pseudostate", "initial") => VertexKind::Initial,
        ("Pseudostate", _) => VertexKind::Junction,
        _ => VertexKind::State,
    }
}

impl<'a> Reader<'a, '_> {
    fn machine_name(&mut self, machine: Element<'a>) -> String {
        let owner = machine.owner().filter(|_| machine.tag() == "ownedBehavior");
        self.machine_names
            .of(machine, machine.name().or_else(|| owner?.name()).unwrap_or("StateMachine"))
    }

    pub(super) fn add_machine(&mut self, element: Element<'a>) {
        let name = self.machine_name(element);
        if !element.references("extendedStateMachine").is_empty() {
            self.report.warn(
                element.span(),
                format!("`{name}` extends another state machine, whose states it does not get"),
            );
        }
        let mut draft = Draft::default();
        if self.declare_contents(&mut draft, element, None, 0).is_none() {
            return;
        }
        for transition in std::mem::take(&mut draft.transitions) {
            let transition = self.transition(&draft, transition);
            draft.machine.transitions.extend(transition);
        }
        self.use_names_as_labels(&mut draft.machine);
        // A component is no class, so its machine gets a class of its own.
        let owner = element.owner().filter(|owner| is_classifier(*owner));
        self.model.machines.push(Machine {
            name,
            class: owner.and_then(Element::full_name),
            about: self.about(element),
            ..draft.machine
        });
    }

    /// A tool draws the name of a transition where its trigger would stand, so some authors give
    /// names only. Without events, their machine would run through all its states at once.
    fn use_names_as_labels(&mut self, machine: &mut Machine) {
        if machine.transitions.iter().any(|transition| !transition.triggers.is_empty()) {
            return;
        }
        let mut first = None;
        for transition in &mut machine.transitions {
            let (source, span) = (&machine.vertices[transition.source.0], transition.about.span);
            let is_chosen = |name: &Text| {
                let is_default = is_one_of(
                    name.text.trim_end_matches(|c: char| c.is_numeric() || c == '_'),
                    "transition t",
                );
                !is_default && !name.text.starts_with(&format!("{} to ", source.name))
            };
            if source.kind.is_state() && transition.label.as_ref().is_some_and(is_chosen) {
                let guard = transition.guard.take();
                read_label(transition, source.kind, &|_| None);
                transition.guard = guard.or(transition.guard.take());
                first = first.or(Some(span));
            }
        }
        if let Some(span) = first {
            self.report.warn(
                span,
                "no transition of this machine has a trigger, so their names are taken as triggers",
            );
        }
    }

    /// Adds the regions and the connection points of a state, or of the machine.
    fn declare_contents(
        &mut self,
        draft: &mut Draft<'a>,
        owner: Element<'a>,
        state: Option<VertexId>,
        depth: usize,
    ) -> Option<()> {
        if depth > Machine::MAX_DEPTH + 1 {
            return too_deep(owner.span(), self.report);
        }
        for point in owner.children("connectionPoint").chain(owner.children("connection")) {
            self.declare(draft, point, Container::border(state), depth)?;
        }
        for region in owner.children("region") {
            let regions = draft.machine.regions_mut(state);
            let container = Container { state, region: Some(regions.len()) };
            regions.push(Region { name: region.name().unwrap_or_default().to_owned() });
            for vertex in region.children("subvertex") {
                self.declare(draft, vertex, container, depth)?;
            }
            draft.transitions.extend(region.children("transition").filter(|it| !it.is_reference()));
        }
        Some(())
    }

    fn declare(
        &mut self,
        draft: &mut Draft<'a>,
        element: Element<'a>,
        mut container: Container,
        depth: usize,
    ) -> Option<()> {
        let mut kind = kind_of(element);
        if matches!(kind, VertexKind::EntryPoint | VertexKind::ExitPoint) {
            container.region = None;
        } else if container.region.is_none() {
            self.report
                .warn(element.span(), "this stands on a border, so it is read as an entry point");
            kind = VertexKind::EntryPoint;
        }
        let is_point_reference = element.kind() == "ConnectionPointReference";
        let point = ["entry", "exit"]
            .into_iter()
            .filter(|_| is_point_reference)
            .find_map(|it| element.target(it));
        let name = match point.unwrap_or(element).name() {
            None if kind.is_state() => format!("State{}", draft.machine.vertices.len() + 1),
            name => name.unwrap_or_default().to_owned(),
        };
        let mut vertex = Vertex::new(&name, kind, container, self.about(element));
        if !is_point_reference {
            vertex.submachine =
                self.follow(element, "submachine").first().map(|it| self.machine_name(*it));
            vertex.entry = behaviors::actions(element, "entry");
            vertex.exit = behaviors::actions(element, "exit");
            vertex.activity = behaviors::actions(element, "doActivity");
            vertex.deferred = self.triggers(element, "deferrableTrigger");
        }
        let id = draft.machine.add(vertex);
        draft.vertices.insert(element, id);
        self.declare_contents(draft, element, Some(id), depth + 1)
    }

    fn transition(&mut self, draft: &Draft<'a>, element: Element<'a>) -> Option<Transition> {
        let [source, target] =
            ["source", "target"].map(|end| draft.vertices.get(&element.target(end)?).copied());
        let Some((source, target)) = source.zip(target) else {
            self.report.warn(
                element.span(),
                "an end of this transition is not in its state machine, so it is skipped",
            );
            return None;
        };
        let kind = match element.get("kind") {
            Some("internal") if source == target => TransitionKind::Internal,
            Some("local" | "internal") => TransitionKind::Local,
            _ => TransitionKind::External,
        };
        let targets = if kind == TransitionKind::Internal { Vec::new() } else { vec![target] };
        Some(Transition {
            kind,
            triggers: self.triggers(element, "trigger"),
            guard: ["guard", "preCondition"]
                .into_iter()
                .find_map(|it| self.follow(element, it).pop())
                .and_then(behaviors::guard),
            effect: behaviors::actions(element, "effect"),
            label: element.name().map(|name| Text::new(name, element.span())),
            ..Transition::new(source, targets, self.about(element))
        })
    }
}
