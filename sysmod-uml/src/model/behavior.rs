//! The triggers, guards and actions of a state machine. Each keeps the text that it was read from.

use std::time::Duration;

use super::{Parameter, VertexId};
use crate::source::Span;

/// The author's words, without the markup of their format.
#[derive(Clone, Debug, Default)]
pub struct Text {
    /// The words, which may have several lines.
    pub text: String,
    /// Where they stand. If markup was removed, this is the label or element that holds them.
    pub span: Span,
}

impl Text {
    /// Some words at a place.
    pub fn new(text: impl Into<String>, span: Span) -> Self {
        Text { text: text.into(), span }
    }
}

/// An event that fires a transition, or that a state defers.
#[derive(Clone, Debug)]
pub struct Trigger {
    /// What it waits for.
    pub event: Event,
    /// How it was written.
    pub written: Text,
}

/// What a [`Trigger`] waits for.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// A signal, or in a text diagram a call to an operation of this name.
    Signal {
        /// Any text on one line: `open`, `Buffer received`, `ready(Attached)`.
        name: String,
        /// Its payload.
        parameters: Vec<Parameter>,
    },
    /// A call to an operation of the machine's class.
    Call {
        /// The name of the operation.
        operation: String,
        /// Its parameters.
        parameters: Vec<Parameter>,
    },
    /// An SCXML event descriptor: the event of this name, and each whose name goes on after a dot.
    /// `error`, `error.` and `error.*` all give `error`.
    Descriptor(String),
    /// Any signal or call: UML's `all`, SCXML's `*`.
    Any,
    /// Time has passed since the source was entered.
    After(Delay),
    /// A point in time has come, as in `at(noon)`. The text is prose or of another language.
    At(String),
    /// A condition has become true, as in `when(empty)`.
    When(Condition),
}

/// A length of time.
#[derive(Clone, Debug, PartialEq)]
pub enum Delay {
    /// It is written out. A bare number counts milliseconds.
    Fixed(Duration),
    /// A Rust expression gives it as a `Duration`.
    Rust(String),
    /// Prose or another language, as in `after(timeout)`: the user has to supply it.
    Hook(String),
}

/// What must hold for a transition or a branch to be taken.
#[derive(Clone, Debug)]
pub struct Guard {
    /// What it means.
    pub condition: Condition,
    /// How it was written, without the square brackets.
    pub written: Text,
}

/// What a [`Guard`] means.
#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    /// No other guard of the same branch holds.
    Else,
    /// Always, or never.
    Literal(bool),
    /// This state is active.
    In(VertexId),
    /// The opposite.
    Not(Box<Condition>),
    /// All of these.
    All(Vec<Condition>),
    /// At least one of these.
    Any(Vec<Condition>),
    /// An expression that the model marks as Rust.
    Rust(String),
    /// Prose or another language, which must never become code: the user has to supply it.
    Hook(String),
}

/// One step of an effect, or of a state's behaviour.
#[derive(Clone, Debug)]
pub struct Action {
    /// What it does.
    pub kind: ActionKind,
    /// How it was written. For SCXML this is the element's start tag, or the text of a script.
    pub written: Text,
}

/// What an [`Action`] does.
#[derive(Clone, Debug)]
pub enum ActionKind {
    /// Statements that the model marks as Rust. They may lack the last semicolon.
    Rust(String),
    /// Prose or another language, which must never become code: the user has to supply it.
    Hook(String),
    /// Puts this event into SCXML's internal queue, which is emptied before any other event.
    Raise(String),
    /// Sends an event to the machine itself, behind those that are waiting.
    Send {
        /// The name of the event.
        event: String,
        /// How long it takes to arrive. Leaving the state does not stop it.
        delay: Option<Delay>,
        /// The name by which [`ActionKind::Cancel`] finds it.
        id: Option<String>,
    },
    /// Drops the delayed events that were sent with this id and have not arrived.
    Cancel(String),
    /// Runs the first branch whose guard holds. `<else>` has [`Condition::Else`].
    If(Vec<(Guard, Vec<Action>)>),
    /// Runs actions for each item of a copy of a collection. Only the Rust data model has it.
    ForEach {
        /// A Rust expression for the collection.
        items: String,
        /// A Rust pattern for each item.
        item: String,
        /// A Rust name for its position, from 0.
        index: Option<String>,
        /// The actions.
        body: Vec<Action>,
    },
    /// Writes to the trace.
    Log {
        /// What the message starts with, or the empty string.
        label: String,
        /// The message: a string without its quotes, or any other expression as written.
        message: String,
        /// The message is a Rust expression, whose value is to be written.
        is_rust: bool,
    },
}
