use std::fmt::{self, Debug, Display};

use crate::call::Call;
use crate::data::Data;
use crate::inspect::{Event, EventKind};
use crate::value::{self, Record, Value};

/// What flows on a channel.
///
/// It names neither a class nor a thread, so the histories of two implementations can be compared.
/// A return repeats the operation and the arguments of the call that it answers.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Message {
    /// Whether it is a signal, a call or a return.
    pub kind: EventKind,
    /// The operation's name.
    pub operation: String,
    /// The arguments.
    pub arguments: Vec<Value>,
    /// The result, in a return.
    pub result: Option<Value>,
}

impl Message {
    /// The operation as a signal.
    pub fn signal<R>(call: &Call<R>) -> Message {
        let crate::call::Message { method, arguments, .. } = &call.message;
        // What cannot be serialised is left out, and refused when a component gets it.
        let arguments = method.named_arguments(arguments).unwrap_or_default();
        Message::new(EventKind::Signal, method.name, &arguments)
    }

    /// The operation as a call.
    pub fn call<R>(call: &Call<R>) -> Message {
        Message { kind: EventKind::Call, ..Message::signal(call) }
    }

    /// The return that answers `call`.
    pub fn reply<R: Data>(call: &Call<R>, result: R) -> Message {
        Message::call(call).answered(Value::of(&result).ok())
    }

    /// The argument at `index`, if there is one of this type.
    pub fn argument<T: Data>(&self, index: usize) -> Option<T> {
        self.arguments.get(index)?.to().ok()
    }

    /// The result of a return, if it is of this type.
    pub fn result<R: Data>(&self) -> Option<R> {
        self.result.as_ref()?.to().ok()
    }

    pub(super) fn of(event: &Event) -> Message {
        Message::new(event.kind, &event.operation, &event.values)
    }

    fn new(kind: EventKind, operation: &str, arguments: &Record) -> Message {
        let arguments = arguments.iter().map(|(_, value)| value.clone()).collect();
        Message { kind, operation: operation.to_owned(), arguments, result: None }
    }

    pub(super) fn answered(self, result: Option<Value>) -> Message {
        Message { kind: EventKind::Return, result, ..self }
    }
}

impl Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (operation, arguments) = (&self.operation, value::join(self.arguments.iter()));
        match (self.kind, &self.result) {
            (EventKind::Signal, _) => write!(f, "signal {operation}({arguments})"),
            (EventKind::Call, _) => write!(f, "call {operation}({arguments})"),
            (EventKind::Return, None) => write!(f, "return from {operation}({arguments})"),
            (EventKind::Return, Some(result)) => {
                write!(f, "return {result} from {operation}({arguments})")
            }
        }
    }
}

// Histories are mostly printed by failed assertions.
impl Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}
