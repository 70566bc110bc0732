//! Handles of threads and timers.

use std::fmt::{self, Debug};
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

use crate::id::{Id, Oid, ThreadId};

/// A thread whose result is `R`.
///
/// In a method, `.await` joins it. Outside, [`System::result`](crate::System::result) reads it.
#[derive(Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub struct Thread<R> {
    id: ThreadId,
    #[serde(skip)]
    result: PhantomData<fn() -> R>,
}

impl<R> Thread<R> {
    pub(crate) fn new(id: ThreadId) -> Thread<R> {
        Thread { id, result: PhantomData }
    }

    /// The thread's name.
    pub fn id(self) -> ThreadId {
        self.id
    }
}

impl<R> Clone for Thread<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Thread<R> {}

impl<R> PartialEq for Thread<R> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl<R> Eq for Thread<R> {}

impl<R> Hash for Thread<R> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl<R> Debug for Thread<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.id.fmt(f)
    }
}

impl<R> From<Thread<R>> for ThreadId {
    fn from(thread: Thread<R>) -> ThreadId {
        thread.id
    }
}

/// A timer, for cancelling it. The `Default` is one that was never set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Timer {
    pub(crate) id: Id,
    pub(crate) receiver: Oid,
}

impl Default for Timer {
    fn default() -> Timer {
        Timer { id: Id::NIL, receiver: Oid::NIL }
    }
}
