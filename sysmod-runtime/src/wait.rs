//! What `.await` can wait for in a method.

use std::marker::PhantomData;

use crate::call::{Call, Message};
use crate::data::Data;
use crate::handle::Thread;
use crate::id::ThreadId;
use crate::meta::layout::Layout;
use crate::profile::MayCallOthers;

/// How a step ends.
pub(crate) enum Wait {
    Finish,
    Step,
    /// With the class to bind in, if that is not the receiver's own.
    Call(Message, Option<&'static Layout>),
    Sleep(u64),
    Work(u64),
    Join(ThreadId),
    Accept(Option<&'static [&'static str]>),
}

/// An action of [`Cx`](crate::Cx) that ends the step, and gives an `R` in the next one.
#[must_use = "this does nothing without `.await`"]
pub struct Suspend<R = ()>(pub(crate) Wait, PhantomData<fn() -> R>);

impl<R> Suspend<R> {
    #[inline]
    pub(crate) fn new(wait: Wait) -> Suspend<R> {
        Suspend(wait, PhantomData)
    }
}

impl<R> std::fmt::Debug for Suspend<R> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Suspend").finish_non_exhaustive()
    }
}

#[diagnostic::on_unimplemented(
    message = "a method cannot wait for `{Self}`",
    label = "not a call message, a thread or an action of `cx`",
    note = "a method is a state machine and no `Future`: its `.await` takes `object.operation(..)`, a `Thread`, or `cx.pause()` and its kin",
    note = "make an `async fn` helper an operation, and do I/O outside the system"
)]
#[doc(hidden)]
pub trait Awaitable<Profile> {
    type Output: Data;
    fn suspend(self) -> Suspend<Self::Output>;
}

impl<R: Data, P: MayCallOthers> Awaitable<P> for Call<R> {
    type Output = R;

    #[inline]
    fn suspend(self) -> Suspend<R> {
        Suspend::new(Wait::Call(self.message, None))
    }
}

impl<R: Data, P> Awaitable<P> for Thread<R> {
    type Output = R;

    fn suspend(self) -> Suspend<R> {
        Suspend::new(Wait::Join(self.id()))
    }
}

impl<R: Data, P> Awaitable<P> for Suspend<R> {
    type Output = R;

    #[inline]
    fn suspend(self) -> Suspend<R> {
        self
    }
}
