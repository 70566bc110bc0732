//! The parts of a model whose JSON is not their structure.

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{
    About, Action, Classifier, Machine, Name, Origin, Semantics, Transition, TransitionKind,
    Trigger, VertexId, VertexKind,
};

/// Lists the classifiers, and the data types apart from them.
pub(super) fn classifiers<S: Serializer>(all: &[Classifier], out: S) -> Result<S::Ok, S::Error> {
    let (data_types, classifiers): (Vec<_>, Vec<_>) = all.iter().partition(|it| it.is_data_type);
    let mut map = out.serialize_map(None)?;
    map.serialize_entry("classifiers", &classifiers)?;
    map.serialize_entry("data_types", &data_types)?;
    map.end()
}

#[derive(serde::Serialize)]
struct MachineJson<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    class: Option<&'a Name>,
    semantics: &'static str,
    states: Vec<VertexJson<'a>>,
    pseudostates: Vec<VertexJson<'a>>,
    transitions: Vec<TransitionJson<'a>>,
    reactions: Vec<TransitionJson<'a>>,
    #[serde(flatten)]
    about: &'a About,
}

#[derive(serde::Serialize)]
struct VertexJson<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<&'a str>,
    kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    parent: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    region: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    submachine: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    entry: Vec<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    exit: Vec<&'a str>,
    #[serde(rename = "do", skip_serializing_if = "Vec::is_empty")]
    activity: Vec<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    defer: Vec<&'a str>,
    #[serde(flatten)]
    about: &'a About,
}

#[derive(serde::Serialize)]
struct TransitionJson<'a> {
    from: &'a str,
    to: String,
    kind: &'static str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    triggers: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    guard: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    effect: Vec<&'a str>,
    #[serde(flatten)]
    about: &'a About,
}

/// Shows a machine as its author wrote it, so without the initial states that were implied.
impl Serialize for Machine {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let of = |origin| self.transitions.iter().filter(move |it| it.origin == origin);
        let mut is_implied = vec![false; self.vertices.len()];
        of(Origin::Implied).for_each(|transition| is_implied[transition.source.0] = true);
        let vertices = |are_states: bool| {
            let wanted = self
                .iter()
                .filter(|(id, it)| it.kind.is_state() == are_states && !is_implied[id.0]);
            wanted.map(|(id, _)| vertex(self, id)).collect()
        };
        MachineJson {
            name: &self.name,
            class: self.class.as_ref(),
            semantics: match self.semantics {
                Semantics::Uml => "uml",
                Semantics::Scxml => "scxml",
            },
            states: vertices(true),
            pseudostates: vertices(false),
            transitions: of(Origin::Arrow).map(|it| transition(self, it)).collect(),
            reactions: of(Origin::Compartment).map(|it| transition(self, it)).collect(),
            about: &self.about,
        }
        .serialize(serializer)
    }
}

fn vertex(machine: &Machine, id: VertexId) -> VertexJson<'_> {
    let vertex = &machine[id];
    VertexJson {
        name: shown(machine, id),
        label: vertex.label.as_deref(),
        kind: vertex.kind.noun(),
        parent: vertex.container.state.map(|state| shown(machine, state)),
        region: vertex.container.region,
        submachine: vertex.submachine.as_deref(),
        entry: actions(&vertex.entry),
        exit: actions(&vertex.exit),
        activity: actions(&vertex.activity),
        defer: triggers(&vertex.deferred),
        about: &vertex.about,
    }
}

fn transition<'a>(machine: &'a Machine, transition: &'a Transition) -> TransitionJson<'a> {
    let from = shown(machine, transition.source);
    let targets: Vec<_> = transition.targets.iter().map(|id| shown(machine, *id)).collect();
    TransitionJson {
        from,
        to: if targets.is_empty() { from.to_owned() } else { targets.join(" ") },
        kind: match transition.kind {
            TransitionKind::External => "external",
            TransitionKind::Local => "local",
            TransitionKind::Internal => "internal",
        },
        triggers: triggers(&transition.triggers),
        guard: transition.guard.as_ref().map(|guard| &*guard.written.text),
        effect: actions(&transition.effect),
        about: &transition.about,
    }
}

fn shown(machine: &Machine, id: VertexId) -> &str {
    match (&*machine[id].name, machine[id].kind) {
        ("", VertexKind::Initial | VertexKind::Final) => "[*]",
        ("", VertexKind::ShallowHistory) => "[H]",
        ("", VertexKind::DeepHistory) => "[H*]",
        ("", kind) => kind.noun(),
        (name, _) => name,
    }
}

fn actions(actions: &[Action]) -> Vec<&str> {
    actions.iter().map(|action| &*action.written.text).collect()
}

fn triggers(triggers: &[Trigger]) -> Vec<&str> {
    triggers.iter().map(|trigger| &*trigger.written.text).collect()
}
