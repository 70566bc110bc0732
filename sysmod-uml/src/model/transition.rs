//! The transitions of a state machine.

use super::{About, Action, Guard, Text, Trigger, VertexId};

/// One arrow, or one reaction that stands inside a state.
#[derive(Clone, Debug)]
pub struct Transition {
    /// Where it starts.
    pub source: VertexId,
    /// Where it ends: nowhere if it is internal, and in several regions at once only in SCXML.
    pub targets: Vec<VertexId>,
    /// Which states it leaves and enters.
    pub kind: TransitionKind,
    /// Any one of these fires it. For what none means, see [`Semantics`](super::Semantics).
    pub triggers: Vec<Trigger>,
    /// What must hold.
    pub guard: Option<Guard>,
    /// What happens between exit and entry.
    pub effect: Vec<Action>,
    /// The whole text on its arrow, or its name in XMI.
    pub label: Option<Text>,
    /// How it came into the model.
    pub origin: Origin,
    /// Its stereotypes, notes and place.
    pub about: About,
}

impl Transition {
    /// An arrow without a label. It is internal if it has no target.
    pub fn new(source: VertexId, targets: Vec<VertexId>, about: About) -> Self {
        Transition {
            source,
            kind: if targets.is_empty() {
                TransitionKind::Internal
            } else {
                TransitionKind::External
            },
            targets,
            triggers: Vec::new(),
            guard: None,
            effect: Vec::new(),
            label: None,
            origin: Origin::Arrow,
            about,
        }
    }
}

/// Which states a [`Transition`] leaves and enters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TransitionKind {
    /// It leaves its source, even if it ends there or inside it.
    External,
    /// It does not leave the composite state at one of its ends, which is or holds the other end.
    /// In SCXML, where it is `type="internal"`, that state is the source and holds all targets.
    Local,
    /// It leaves and enters nothing, and has no target.
    Internal,
}

/// How a [`Transition`] came into the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// An arrow in a diagram, or an element or attribute in XML.
    Arrow,
    /// A row such as `tick / count()` inside a state's box.
    Compartment,
    /// The default for a region that names no initial state.
    Implied,
}
