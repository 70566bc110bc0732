//! The containers of a system's state. They keep their own invariants and run no user code.

pub(crate) mod links;
pub(crate) mod mailbox;
pub(crate) mod objects;
pub(crate) mod threads;
pub(crate) mod timers;

/// The end of a list that is chained by indices.
pub(crate) const END: u32 = u32::MAX;
