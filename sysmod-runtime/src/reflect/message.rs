use std::collections::BTreeSet;
use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use super::{Class, ClassKind, Variable};
use crate::id::Oid;
use crate::inspect::{ControlStore, DataStore, Event, EventKind, EventStore};
use crate::profile::{Rule, Rules};
use crate::value::{Record, Value};

/// The calls, returns or signals of one operation (Def. 4.2.1, 4.2.2, 4.3.1).
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Message {
    /// Which of the three.
    pub kind: EventKind,
    /// The class of the receiver, or of the sender of a return.
    pub class: String,
    /// The operation's name.
    pub operation: &'static str,
    /// The parameters, or the one value `result`.
    pub values: Vec<Variable>,
}

pub(super) fn of_class(class: &Class, rules: Rules) -> Vec<Message> {
    let takes_signals = !rules.contains(Rule::SingleThread)
        && (class.is_active || !rules.contains(Rule::ActiveObjects));
    let mut messages = Vec::new();
    for operation in class.operations.iter().filter(|_| class.kind == ClassKind::Concrete) {
        let message = |kind, values| Message {
            kind,
            class: class.name.clone(),
            operation: operation.name,
            values,
        };
        let result = Variable { name: "result", type_name: operation.result.clone() };
        messages.push(message(EventKind::Call, operation.parameters.clone()));
        messages.push(message(EventKind::Return, vec![result]));
        if takes_signals {
            messages.push(message(EventKind::Signal, operation.parameters.clone()));
        }
    }
    messages
}

/// The one channel from a sender to a receiver (Def. 7.1.1). Nil stands for the outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Channel {
    /// The only object that writes to it (Lemma 7.1.2).
    pub sender: Oid,
    /// The object that reads it.
    pub receiver: Oid,
}

impl Channel {
    /// The channel from `sender` to `receiver`.
    pub fn new(sender: impl Into<Oid>, receiver: impl Into<Oid>) -> Channel {
        Channel { sender: sender.into(), receiver: receiver.into() }
    }

    /// The channel of an event. That of a timer's signal starts outside.
    pub fn of(event: &Event) -> Channel {
        Channel::new(event.sender.object().unwrap_or(Oid::NIL), event.receiver)
    }
}

impl Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -> {}", self.sender, self.receiver)
    }
}

pub(super) fn channels(
    data: DataStore,
    control: ControlStore,
    events: &EventStore,
) -> BTreeSet<Channel> {
    let existing: BTreeSet<_> = data.objects.iter().map(|object| object.id).collect();
    let mentioned = |record: Record| {
        let mut found = Vec::new();
        Value::Record(record)
            .visit_ids(&mut |id| found.extend(id.object().filter(|oid| existing.contains(oid))));
        found
    };
    let mut channels: BTreeSet<_> =
        events.buffers.values().flatten().chain(&events.in_transit).map(Channel::of).collect();
    let mut connect = |sender: Oid, receivers: &[Oid]| {
        channels.extend(receivers.iter().map(|receiver| Channel::new(sender, *receiver)));
    };
    for object in data.objects {
        connect(Oid::NIL, &[object.id]);
        connect(object.id, &mentioned(object.attributes));
    }
    for link in data.links {
        let ends = mentioned(link.fields);
        for (index, end) in ends.iter().enumerate() {
            connect(*end, &ends[..index]);
            connect(*end, &ends[index + 1..]);
        }
    }
    for frame in control.threads.into_values().flat_map(|stack| stack.frames) {
        connect(frame.object, &[frame.caller]);
        connect(frame.object, &mentioned(frame.locals));
    }
    channels
}
