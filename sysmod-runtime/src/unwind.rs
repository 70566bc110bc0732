//! How a fault leaves the user's code: by unwinding to the step that ran it.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{Cause, Checked, FaultKind};

thread_local! {
    static IN_STEP: Cell<bool> = const { Cell::new(false) };
    static PANICKED_AT: RefCell<Option<(String, u32)>> = const { RefCell::new(None) };
}

/// Only the panic hook learns where a panic happened. Ours notes that for panics inside a step,
/// which become faults and so are not printed, and hands all others to the hook before it.
pub(crate) fn install_hook() {
    static ONCE: Once = Once::new();
    // Setting a hook while panicking would abort; and a panic that aborts has to be printed.
    if std::thread::panicking() || cfg!(panic = "abort") {
        return;
    }
    ONCE.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if IN_STEP.get() {
                PANICKED_AT.set(info.location().map(|at| (at.file().to_owned(), at.line())));
            } else {
                previous(info);
            }
        }));
    });
}

/// While this lives, a panic on this thread is expected to become a fault.
pub(crate) struct InStep {
    outer: bool,
}

impl InStep {
    #[inline]
    pub(crate) fn enter() -> InStep {
        InStep { outer: IN_STEP.replace(true) }
    }
}

impl Drop for InStep {
    #[inline]
    fn drop(&mut self) {
        IN_STEP.set(self.outer);
    }
}

/// Runs the user's code, and turns a panic or a raised fault into a cause.
#[inline]
pub(crate) fn catch<T>(body: impl FnOnce() -> T) -> Checked<T> {
    let _in_step = InStep::enter();
    catch_in_step(body)
}

/// As [`catch`], for a caller that holds an [`InStep`].
#[inline(always)]
pub(crate) fn catch_in_step<T>(body: impl FnOnce() -> T) -> Checked<T> {
    panic::catch_unwind(AssertUnwindSafe(body)).map_err(cause_of)
}

#[cold]
fn cause_of(payload: Box<dyn std::any::Any + Send>) -> Box<Cause> {
    payload.downcast().unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
        let message = text.map_or("panicked".into(), |text| format!("panicked: {text}"));
        Box::new(Cause { kind: FaultKind::Panic, message, place: PANICKED_AT.take() })
    })
}

/// Ends the running step with a fault at the user's line.
#[cold]
#[track_caller]
pub(crate) fn raise(cause: Box<Cause>) -> ! {
    if IN_STEP.get() && !cfg!(panic = "abort") {
        panic::resume_unwind(cause.at_caller())
    }
    panic!("{}", cause.message)
}

pub(crate) trait OrRaise<T> {
    #[track_caller]
    fn or_raise(self) -> T;
}

impl<T> OrRaise<T> for Checked<T> {
    #[inline]
    fn or_raise(self) -> T {
        match self {
            Ok(value) => value,
            Err(cause) => raise(cause),
        }
    }
}
