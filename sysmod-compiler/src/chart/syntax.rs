//! A chart as it is written.

use proc_macro2::{Ident, Span};
use syn::{Attribute, Expr, LitStr, Path, Type};

pub struct Source {
    pub attrs: Vec<Attribute>,
    /// The place of `impl`, from which the actions' `self` and `cx` can be seen.
    pub span: Span,
    pub class: Path,
    pub settings: Settings,
    pub events: Vec<Event>,
    pub machines: Vec<(Ident, Vec<Statement>)>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unhandled {
    Ignore,
    Fault,
    Defer,
}

pub struct Settings {
    pub is_scxml: bool,
    pub outer_first: bool,
    /// Whether a tie is a free choice, and not won by the first.
    pub chooses: bool,
    pub unhandled: Unhandled,
    pub state_enum: Ident,
    pub event_enum: Ident,
    /// The diagram whose lines `@` names.
    pub source: Option<LitStr>,
}

pub struct Event {
    pub docs: Vec<Attribute>,
    pub name: Ident,
    pub parameters: Vec<(Ident, Type)>,
    pub text: Option<LitStr>,
}

pub enum Statement {
    Vertex(Declaration),
    Region(Span, Option<Ident>, Vec<Statement>),
    Arrow(Box<Arrow>),
    Behaviour(Ident, Box<Expr>),
    Defer(Vec<Trigger>),
}

/// What a vertex of a statechart is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A simple, composite or orthogonal state.
    State,
    /// A state each of whose children is a region.
    Parallel,
    /// A final state.
    Final,
    /// Where a region starts.
    Initial,
    /// A shallow history.
    History,
    /// A deep history.
    DeepHistory,
    /// A branch that is decided when it is reached.
    Choice,
    /// A branch that is decided before any state is left.
    Junction,
    /// A way into several regions.
    Fork,
    /// A way out of several regions.
    Join,
    /// A named way into a state.
    EntryPoint,
    /// A named way out of a state.
    ExitPoint,
    /// The end of the whole chart.
    Terminate,
}

impl Kind {
    pub(super) fn is_state(self) -> bool {
        matches!(self, Kind::State | Kind::Parallel)
    }

    /// Whether a chart can be at rest in it.
    pub(super) fn is_stable(self) -> bool {
        self.is_state() || matches!(self, Kind::Final | Kind::Terminate)
    }

    pub(super) fn is_history(self) -> bool {
        matches!(self, Kind::History | Kind::DeepHistory)
    }

    pub(super) fn is_point(self) -> bool {
        matches!(self, Kind::EntryPoint | Kind::ExitPoint)
    }

    /// Whether the arrows before and after it are one transition.
    pub(super) fn is_passed(self) -> bool {
        self.is_point() || matches!(self, Kind::Junction | Kind::Fork | Kind::Join)
    }
}

/// `@ 12` or `@ "door.puml":12`.
#[derive(Clone)]
pub struct Line {
    pub file: Option<LitStr>,
    pub number: u32,
}

pub struct Declaration {
    pub docs: Vec<Attribute>,
    pub kind: Kind,
    pub name: Ident,
    pub text: Option<LitStr>,
    pub submachine: Option<Ident>,
    pub line: Option<Line>,
    pub body: Vec<Statement>,
}

pub enum End {
    /// `[*]`.
    Dot(Span),
    Named(Vec<Ident>),
    /// `[H]`, `[H*]`, `State[H]`.
    History(Vec<Ident>, Kind, Span),
}

pub struct Arrow {
    pub span: Span,
    pub is_local: bool,
    /// None for the state that it stands in.
    pub sources: Vec<End>,
    /// None for an internal transition.
    pub targets: Vec<End>,
    pub triggers: Vec<Trigger>,
    pub guard: Option<Guard<Vec<Ident>>>,
    pub effect: Option<Expr>,
    pub line: Option<Line>,
}

pub enum Trigger {
    Named(Ident),
    /// `_`.
    Any,
    After(Expr),
    When(Expr),
}

pub enum Guard<State> {
    Else(Span),
    In(State),
    Rust(Box<Expr>),
}
