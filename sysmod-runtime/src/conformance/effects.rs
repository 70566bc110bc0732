//! The state that has to follow from what an entry says it did.

use std::collections::{BTreeMap, BTreeSet};

use super::links::{identity, object_at};
use super::state::Subject;
use super::violation::{Verdict, require, violation};
use crate::id::{Id, IdKind, Oid, ThreadId};
use crate::inspect::{Event, EventKind, Link, Object, PendingTimer, Stack, ThreadState};
use crate::trace::{Action, Effects};
use crate::value::{Record, Value};

pub(super) struct Expected<'a> {
    before: &'a Subject<'a>,
    pub now: u64,
    pub objects: BTreeMap<Oid, Object>,
    pub links: Vec<Link>,
    /// The parts of the objects that have been destroyed.
    orphans: Vec<Oid>,
    pub statics: Record,
    pub threads: BTreeMap<ThreadId, Stack>,
    /// The signals in buffers and then those in transit. Calls and returns are with their threads.
    pub signals: Vec<Event>,
    /// The senders and receivers whose signals in transit are known, but not their order.
    pub unordered: BTreeSet<(Id, Oid)>,
    pub timers: Vec<PendingTimer>,
}

impl<'a> Expected<'a> {
    /// That nothing changes.
    pub fn new(before: &'a Subject<'a>) -> Expected<'a> {
        let state = before.state;
        Expected {
            before,
            now: state.now,
            objects: before.objects.iter().map(|(oid, own)| (*oid, (*own).clone())).collect(),
            links: state.data.links.clone(),
            orphans: Vec::new(),
            statics: state.data.statics.clone(),
            threads: state.control.threads.clone(),
            signals: before.events().filter(|e| e.kind == EventKind::Signal).cloned().collect(),
            unordered: BTreeSet::new(),
            timers: state.events.timers.clone(),
        }
    }

    /// Removes the first signal that equals `signal`, and tells whether there was one.
    pub fn take_signal(&mut self, signal: &Event) -> bool {
        let position = self.signals.iter().position(|own| own == signal);
        position.map(|position| self.signals.remove(position)).is_some()
    }

    /// Follows the actions and events of an entry, apart from the events of the thread `own`.
    pub fn apply(&mut self, effects: &Effects, own: Option<ThreadId>) -> Verdict {
        effects.actions.iter().try_for_each(|action| self.act(action))?;
        for event in effects.out.iter().filter(|event| own.is_none() || event.thread != own) {
            match (event.kind, event.thread) {
                (EventKind::Signal, _) => self.signals.push(event.clone()),
                (EventKind::Call, Some(thread)) => {
                    let state = ThreadState::Taking(event.clone());
                    let stack = Stack { frames: Vec::new(), state, priority: 0 };
                    let is_new = self.threads.insert(thread, stack).is_none();
                    require!(Isolation, is_new, "{event} is put out on {thread}, another's thread");
                }
                _ => return Err(violation!(Isolation, "{event} is put out on another's thread")),
            }
        }
        for part in &self.orphans {
            require!(Multiplicities, !self.objects.contains_key(part), "{part} outlives its whole");
        }
        self.follow_network(effects)?;
        self.drop_signals(effects)
    }

    pub fn act(&mut self, action: &Action) -> Verdict {
        match action {
            Action::Transition(_) | Action::Conflict(_) | Action::Log(_) => {}
            Action::Create(object) => {
                let oid = object.id;
                let is_taken = self.objects.insert(oid, object.clone()).is_some();
                require!(Actions, !is_taken && !self.before.has_existed(oid), "{oid} is not new");
            }
            Action::Destroy(oid) => {
                require!(Actions, self.objects.remove(oid).is_some(), "{oid} cannot be destroyed");
                let associations = &self.before.model.associations;
                self.links.retain(|link| {
                    let ends = associations.get(&link.association).map_or(&[][..], |own| &own.ends);
                    let mut own = ends.iter().filter(|end| object_at(link, end) == *oid).peekable();
                    let stays = own.peek().is_none();
                    if own.any(|end| end.is_whole) {
                        self.orphans.extend(ends.iter().map(|end| object_at(link, end)));
                    }
                    stays
                });
            }
            Action::Link(link) => {
                self.unlink(link);
                self.links.push(link.clone());
            }
            Action::Unlink(link) => self.unlink(link),
            Action::Statics { name, value } => write(&mut self.statics, name, value),
            Action::SetTimer(timer) => {
                let is_ahead = timer.due >= self.now;
                require!(Time, is_ahead, "the timer of {} is set in the past", timer.event);
                self.timers.push(timer.clone());
            }
            // The default timer was never set, and has the name of the outside.
            Action::Cancel(id) if id.kind() != IdKind::Timer => {}
            Action::Cancel(id) => {
                self.timers.retain(|timer| timer.event.sender != *id);
                self.signals.retain(|signal| signal.sender != *id);
            }
            Action::Drop(event) => {
                let is_gone = !self.objects.contains_key(&event.receiver);
                require!(Delivery, is_gone, "{event} is dropped, although its receiver exists");
            }
            // These concern what is put out, so `follow_network` sees to them afterwards.
            Action::Lose(_) | Action::Duplicate(_) => {}
            Action::Fork(thread) | Action::Join(thread) => {
                let is_running = self.before.state.control.threads.contains_key(thread);
                require!(Actions, !is_running, "{thread} is forked or joined while it runs");
            }
        }
        Ok(())
    }

    fn unlink(&mut self, link: &Link) {
        let Some(association) = self.before.model.associations.get(&link.association) else {
            return;
        };
        self.links.retain(|own| {
            own.association != link.association
                || identity(association, own) != identity(association, link)
        });
    }

    /// Of several equal signals, which one was lost or copied shows only in the state that follows.
    fn follow_network(&mut self, effects: &Effects) -> Verdict {
        for action in &effects.actions {
            let (Action::Lose(event) | Action::Duplicate(event)) = action else { continue };
            let signal = Event { in_transit: true, ..event.clone() };
            let is_sent = signal.kind == EventKind::Signal && effects.out.contains(&signal);
            let position = self.signals.iter().rposition(|own| is_sent && *own == signal);
            let position =
                position.ok_or_else(|| violation!(Delivery, "the network never had {event}"))?;
            if effects.out.iter().filter(|own| **own == signal).count() > 1 {
                self.unordered.insert((signal.sender, signal.receiver));
            }
            match action {
                Action::Lose(_) => _ = self.signals.remove(position),
                _ => self.signals.insert(position, signal),
            }
        }
        Ok(())
    }

    /// The buffer of a destroyed object goes with it, and the trace tells of each signal in it.
    fn drop_signals(&mut self, effects: &Effects) -> Verdict {
        let is_gone = |oid: Oid| oid != Oid::STATIC && !self.objects.contains_key(&oid);
        let dropped = self.signals.extract_if(.., |s| !s.in_transit && is_gone(s.receiver));
        for signal in dropped {
            let is_traced =
                effects.actions.iter().any(|a| matches!(a, Action::Drop(e) if *e == signal));
            require!(Delivery, is_traced, "{signal} is dropped without a trace");
        }
        Ok(())
    }
}

pub(super) fn write(record: &mut Record, name: &str, value: &Value) {
    match record.iter_mut().find(|(own, _)| own == name) {
        Some((_, old)) => old.clone_from(value),
        None => record.push((name.to_owned().into(), value.clone())),
    }
}
