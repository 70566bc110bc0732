//! State machines: their regions and vertices.

use std::iter;
use std::ops::{Index, IndexMut};

use super::{About, Action, Attribute, Name, Transition, Trigger};

/// A state machine, from a UML diagram or from SCXML.
///
/// The vertices stand in one list and name their [`Container`]. In a model without errors:
///
/// - only states hold other vertices, at most [`Machine::MAX_DEPTH`] deep;
/// - each region that holds a state has exactly one [`VertexKind::Initial`] with at least one
///   transition, except the regions of a [`VertexKind::Parallel`], which hold one state each;
/// - each [`Vertex::submachine`] is the name of a machine in the model, and none contains itself.
///
/// All else is as loose as the author drew it. Names may repeat in different regions, several
/// transitions may compete for one event, and an arrow from a pseudostate may have a trigger.
#[derive(Clone, Debug, Default)]
pub struct Machine {
    /// Its own name, its diagram's title or its file's name. No other machine has it.
    pub name: String,
    /// The classifier that owns it or has its name. Without one, it needs a class of its own.
    pub class: Option<Name>,
    /// The rules by which it runs.
    pub semantics: Semantics,
    /// Its outermost regions.
    pub regions: Vec<Region>,
    /// All its states and pseudostates. Those from SCXML are in document order.
    pub vertices: Vec<Vertex>,
    /// All its transitions. Those of one source are in the order in which they were written.
    pub transitions: Vec<Transition>,
    /// SCXML's `<data>`. The initial values are Rust if they have the stereotype `rust`.
    pub variables: Vec<Attribute>,
    /// Its stereotypes, notes and place.
    pub about: About,
}

impl Machine {
    /// How deep states may be nested.
    pub const MAX_DEPTH: usize = 100;

    /// Each vertex with its position.
    pub fn iter(&self) -> impl Iterator<Item = (VertexId, &Vertex)> {
        self.vertices.iter().enumerate().map(|(position, vertex)| (VertexId(position), vertex))
    }

    /// The vertices that stand directly in a region or on a border.
    pub fn contents(&self, container: Container) -> impl Iterator<Item = VertexId> {
        self.iter().filter(move |(_, vertex)| vertex.container == container).map(|(id, _)| id)
    }

    /// The states around a vertex, innermost first.
    pub fn ancestors(&self, vertex: VertexId) -> impl Iterator<Item = VertexId> {
        iter::successors(self[vertex].container.state, |state| self[*state].container.state)
    }

    /// The transitions that leave a vertex, internal ones too.
    pub fn outgoing(&self, source: VertexId) -> impl Iterator<Item = &Transition> {
        self.transitions.iter().filter(move |transition| transition.source == source)
    }

    pub(crate) fn add(&mut self, vertex: Vertex) -> VertexId {
        self.vertices.push(vertex);
        VertexId(self.vertices.len() - 1)
    }

    /// The regions of a state, or of the machine itself.
    pub(crate) fn regions_mut(&mut self, state: Option<VertexId>) -> &mut Vec<Region> {
        match state {
            Some(state) => &mut self[state].regions,
            None => &mut self.regions,
        }
    }

    /// Adds a vertex, and the unnamed regions that its container calls for.
    pub(crate) fn place(&mut self, vertex: Vertex) -> VertexId {
        self.make_room(vertex.container);
        self.add(vertex)
    }

    pub(crate) fn make_room(&mut self, Container { state, region }: Container) {
        let regions = self.regions_mut(state);
        if let Some(region) = region.filter(|region| *region >= regions.len()) {
            regions.resize_with(region + 1, Region::default);
        }
    }
}

impl Index<VertexId> for Machine {
    type Output = Vertex;

    fn index(&self, id: VertexId) -> &Vertex {
        &self.vertices[id.0]
    }
}

impl IndexMut<VertexId> for Machine {
    fn index_mut(&mut self, id: VertexId) -> &mut Vertex {
        &mut self.vertices[id.0]
    }
}

/// The rules by which a [`Machine`] runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Semantics {
    /// UML's. A transition without a trigger is taken when its source completes.
    #[default]
    Uml,
    /// W3C SCXML's. Document order settles conflicts, a transition without a trigger is tried after
    /// every step, and entering a final state raises `done.state.` and the name of its parent.
    Scxml,
}

/// A position in [`Machine::vertices`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VertexId(pub usize);

/// Where a [`Vertex`] stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Container {
    /// The state around it, or none for the machine itself.
    pub state: Option<VertexId>,
    /// A position in the regions of that state or machine. Entry and exit points stand on the
    /// border and have none, nor has the history of a [`VertexKind::Parallel`].
    pub region: Option<usize>,
}

impl Container {
    /// The first region of a state, or of the machine.
    pub fn inside(state: Option<VertexId>) -> Self {
        Container { state, region: Some(0) }
    }

    /// The border of a state, or of the machine.
    pub fn border(state: Option<VertexId>) -> Self {
        Container { state, region: None }
    }
}

/// One of the parts of a state or machine that are active side by side.
#[derive(Clone, Debug, Default)]
pub struct Region {
    /// Its name, which may be empty and need not be unique.
    pub name: String,
}

/// A state or a pseudostate.
#[derive(Clone, Debug)]
pub struct Vertex {
    /// The name that arrows use. A pseudostate or final state may have none; for a state, a reader
    /// makes one up.
    pub name: String,
    /// The text that the diagram shows, if that is not the name.
    pub label: Option<String>,
    /// What it is.
    pub kind: VertexKind,
    /// Where it stands.
    pub container: Container,
    /// None in a simple state, one in a composite state, more in an orthogonal one.
    pub regions: Vec<Region>,
    /// The machine that runs inside this state. The entry and exit points on the state's border
    /// stand for those of the same name on that machine.
    pub submachine: Option<String>,
    /// What happens on entry.
    pub entry: Vec<Action>,
    /// What happens on exit.
    pub exit: Vec<Action>,
    /// The `do` behaviour, which starts after entry and is cut short by an exit.
    pub activity: Vec<Action>,
    /// The events that wait while this state is active.
    pub deferred: Vec<Trigger>,
    /// Its stereotypes, notes and place.
    pub about: About,
}

impl Vertex {
    /// A vertex without regions or behaviour.
    pub fn new(name: &str, kind: VertexKind, container: Container, about: About) -> Self {
        Vertex {
            name: name.to_owned(),
            label: None,
            kind,
            container,
            regions: Vec::new(),
            submachine: None,
            entry: Vec::new(),
            exit: Vec::new(),
            activity: Vec::new(),
            deferred: Vec::new(),
            about,
        }
    }
}

/// What a [`Vertex`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VertexKind {
    /// A simple, composite, orthogonal or submachine state.
    State,
    /// SCXML's `<parallel>`. Each child state is alone in a region.
    Parallel,
    /// Its region is complete when it is reached.
    Final,
    /// Its transition is taken when its region is entered by default.
    Initial,
    /// Enters the child that was last active. Its transition, if any, is for the first time.
    ShallowHistory,
    /// Like [`VertexKind::ShallowHistory`], at every depth.
    DeepHistory,
    /// A branch whose guards are tested after the effects that lead to it.
    Choice,
    /// A branch whose guards are tested before any transition is taken.
    Junction,
    /// Takes all its outgoing transitions. Diagrams also draw it where they mean a choice.
    Fork,
    /// Waits for all its incoming transitions. Diagrams also draw it where they mean a junction.
    Join,
    /// A named way into a state or machine.
    EntryPoint,
    /// A named way out of a state or machine.
    ExitPoint,
    /// Ends the machine at once, without exit behaviour.
    Terminate,
}

impl VertexKind {
    /// Whether it is a state, and not a pseudostate or a final state.
    pub fn is_state(self) -> bool {
        matches!(self, VertexKind::State | VertexKind::Parallel)
    }

    /// Its name in prose and in JSON.
    pub fn noun(self) -> &'static str {
        match self {
            VertexKind::State => "state",
            VertexKind::Parallel => "parallel state",
            VertexKind::Final => "final state",
            VertexKind::Initial => "initial state",
            VertexKind::ShallowHistory => "shallow history",
            VertexKind::DeepHistory => "deep history",
            VertexKind::Choice => "choice",
            VertexKind::Junction => "junction",
            VertexKind::Fork => "fork",
            VertexKind::Join => "join",
            VertexKind::EntryPoint => "entry point",
            VertexKind::ExitPoint => "exit point",
            VertexKind::Terminate => "terminate pseudostate",
        }
    }
}
