//! The event store: each event against the signature of its operation.

use std::collections::BTreeMap;

use super::Check;
use super::control::unknown;
use super::state::Subject;
use super::violation::{Verdict, Violation, require, violation};
use crate::id::{IdKind, Oid};
use crate::inspect::{Event, EventKind, ThreadState};

impl Subject<'_> {
    pub fn check_messages(&self) -> Verdict {
        let store = &self.state.events;
        for (oid, event) in
            store.buffers.iter().flat_map(|(oid, b)| b.iter().map(move |e| (oid, e)))
        {
            let has_arrived = event.receiver == *oid && !event.in_transit;
            require!(Signatures, has_arrived, "the buffer of {oid} holds {event}");
        }
        for timer in &store.timers {
            let event = &timer.event;
            let is_timed = event.sender.kind() == IdKind::Timer && event.kind != EventKind::Return;
            require!(Signatures, is_timed && timer.period != Some(0), "{event} is no timer");
            self.check_signature(event)?;
        }
        let mut by_thread = BTreeMap::new();
        for event in self.events() {
            self.check_signature(event)?;
            let is_signal = event.kind == EventKind::Signal;
            require!(
                Signatures,
                event.thread.is_none() == is_signal,
                "{event} has the wrong thread"
            );
            if let Some(thread) = event.thread {
                let is_first = by_thread.insert(thread, event).is_none();
                require!(
                    Signatures,
                    is_first,
                    "thread {thread} has two calls or returns under way"
                );
            }
        }
        for (thread, stack) in &self.state.control.threads {
            let ThreadState::Taking(event) = &stack.state else { continue };
            let is_stored = by_thread.remove(thread) == Some(event);
            require!(Signatures, is_stored, "{thread} waits for {event}, which is nowhere");
            let top = stack.frames.last().map_or(Oid::NIL, |frame| frame.object);
            let caller = match event.kind {
                EventKind::Return => event.receiver.into(),
                _ => event.sender,
            };
            require!(
                Signatures,
                caller == top.into(),
                "{thread} is in {top}, not in {caller}: {event}"
            );
        }
        match by_thread.first_key_value() {
            Some((thread, event)) => {
                Err(violation!(Signatures, "{thread} does not wait for {event}"))
            }
            None => Ok(()),
        }
    }

    /// `callsOf` and `returnsOf`. A signal has the signature of a call.
    pub fn check_signature(&self, event: &Event) -> Verdict {
        let Event { class, operation, values, .. } = event;
        let method = (self.method_of(event))
            .ok_or_else(|| Violation { check: Check::Signatures, ..unknown(class, operation) })?;
        let (callee, typed) = match event.kind {
            EventKind::Return => (event.sender.object(), method.type_result(values)),
            _ => (Some(event.receiver), method.type_arguments(values)),
        };
        let callee = callee.filter(|callee| self.has_existed(*callee));
        let callee = callee.ok_or_else(|| violation!(Signatures, "{event} concerns no object"))?;
        if let Some(own) = self.class_of(callee) {
            // An override may call the method that it replaces, but only in its own object.
            let is_bound = self.model.implementation(&own.name, operation) == Some(method)
                || (event.sender == event.receiver.into() && self.model.is_sub(&own.name, class));
            require!(
                Signatures,
                is_bound,
                "{event} is bound to {class}::{operation}, but {callee} is a {}",
                own.name
            );
        }
        self.fits(typed).map_err(|reason| violation!(Signatures, "in {event}, {reason}"))
    }
}
