//! The ways through a state space.

pub(crate) mod breadth;
pub(crate) mod cycles;
pub(crate) mod graph;
mod path;
pub(crate) mod sample;
mod seen;
mod worker;

use crate::limits::Limit;
use crate::space::Act;
use crate::violation::ViolationKind;

/// A run that breaks a property.
pub(crate) struct Counterexample {
    pub kind: ViolationKind,
    pub stem: Vec<Act>,
    /// Moves that lead back to the end of the stem.
    pub cycle: Vec<Act>,
}

/// What a walk has found.
#[derive(Default)]
pub(crate) struct Survey {
    pub states: u64,
    pub transitions: u64,
    pub depth: usize,
    pub bytes: usize,
    /// Whether it saw all that there is to see.
    pub is_complete: bool,
    pub limit: Option<Limit>,
    pub counterexample: Option<Counterexample>,
    /// A run for each `sometimes` property that was met, by its number.
    pub examples: Vec<(usize, Vec<Act>)>,
}
