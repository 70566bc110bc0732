//! Which parts a move depends on or changes.

use super::{Alarm, Key, Move};
use crate::id::{Id, Oid, ThreadId};
use crate::inspect::EventKind;
use crate::store::threads::Next;
use crate::system::System;
use crate::trace::{Action, Disturbance, Effects, Entry, Read};

/// Some parts, which need not all exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Touch {
    Part(Key),
    ChannelsTo(Oid),
    ChannelsFrom(Id),
    Threads,
    Objects,
    /// How many signals a bounded buffer holds.
    Load(Oid),
}

impl Touch {
    pub fn covers(self, key: Key) -> bool {
        match (self, key) {
            (Touch::Part(own), _) => own == key,
            (Touch::ChannelsTo(own), Key::Channel { receiver, .. }) => own == receiver,
            (Touch::ChannelsFrom(own), Key::Channel { sender, .. }) => own == sender,
            (Touch::Threads, Key::Thread(_)) | (Touch::Objects, Key::Object(_)) => true,
            _ => false,
        }
    }
}

/// A move without a fault does the same in all states that agree on what it touches.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Footprint {
    pub touches: Vec<Touch>,
    /// The channels that it adds to.
    pub sends: Vec<Key>,
    /// The identifiers that it gives out.
    pub names: Vec<Id>,
    pub reads_time: bool,
    pub changes_census: bool,
    had_locks: bool,
}

impl Footprint {
    fn add<const N: usize>(&mut self, keys: [Key; N]) {
        self.touches.extend(keys.map(Touch::Part));
    }

    /// A thread that is cut short releases the locks of all its frames.
    fn end_thread(&mut self) {
        self.touches.extend(self.had_locks.then_some(Touch::Objects));
    }
}

impl System {
    /// What decides whether a thread can step, or can take a signal from `sender`.
    #[doc(hidden)]
    pub fn readiness(&self, thread: ThreadId, sender: Option<Id>) -> Footprint {
        let mut footprint = Footprint::default();
        let own = Oid(thread.0);
        footprint.add([Key::Thread(thread)]);
        let running = self.threads.find(thread).map(|index| &self.threads[index]);
        match (running.map(|running| (&running.next, running.frames.last())), sender) {
            (None | Some((Next::Accept(_), _)), Some(sender)) => {
                let channel = Key::Channel { receiver: own, sender };
                footprint.add([channel, Key::Object(own), Key::Census]);
            }
            (None, None) | (_, Some(_)) => {}
            (Some((Next::Call(call), _)), None) => {
                footprint.add([Key::Object(call.receiver), Key::Census]);
            }
            (Some((Next::Join(other), _)), None) => footprint.add([Key::Thread(*other)]),
            (Some((Next::Accept(_), _)), None) => footprint.add([Key::Census]),
            (Some(_), None) => {}
        }
        footprint
    }

    pub(super) fn footprint_before(&self, chosen: &Move) -> Footprint {
        let mut footprint = match *chosen {
            Move::Step(thread, sender) => self.readiness(thread, sender),
            _ => Footprint::default(),
        };
        footprint.add([Key::Census]);
        footprint.had_locks = !self.locks.is_empty();
        match chosen {
            Move::Step(thread, _) => {
                let running = self.threads.find(*thread).map(|index| &self.threads[index]);
                if running.is_some_and(|running| running.watchdog.is_some()) {
                    footprint.add([Key::Clock]);
                }
                if running.is_some_and(|r| matches!(r.next, Next::Accept(_)))
                    && self.objects.get(Oid(thread.0)).is_none()
                {
                    footprint.end_thread();
                }
            }
            Move::Fire(Alarm::Wake(thread)) => footprint.add([Key::Clock, Key::Thread(*thread)]),
            Move::Work(_) | Move::Tick | Move::Fire(_) => footprint.add([Key::Clock]),
            Move::Send(_) => {}
            Move::Disturb(disturbance, _) => match **disturbance {
                Disturbance::Crash { object, .. } => {
                    footprint.add([Key::Object(object), Key::Clock, Key::Links]);
                    footprint.touches.extend([Touch::ChannelsTo(object), Touch::Threads]);
                    footprint.end_thread();
                }
                Disturbance::Lose(ref at)
                | Disturbance::Duplicate(ref at)
                | Disturbance::Overtake(ref at) => {
                    let (receiver, sender) = (at.signal.receiver, at.signal.sender);
                    footprint.add([Key::Channel { receiver, sender }]);
                    self.touch_load(&mut footprint, receiver);
                }
            },
        }
        footprint
    }

    pub(super) fn complete_footprint(&self, footprint: &mut Footprint, entry: Option<&Entry>) {
        let step = match entry {
            Some(Entry::Step(step)) => step,
            Some(Entry::Due { effects, .. } | Entry::Input { effects, .. }) => {
                return self.touch_effects(footprint, effects);
            }
            _ => return,
        };
        footprint.add([Key::Object(step.object)]);
        footprint.reads_time = step.reads.contains(&Read::Clock);
        let sleeps =
            self.threads.find(step.thread).is_some_and(|t| self.threads[t].delayed.is_some());
        if footprint.reads_time || sleeps {
            footprint.add([Key::Clock]);
        }
        if step.reads.contains(&Read::Links) {
            footprint.add([Key::Links]);
            let keyed = self.objects.iter().filter(|(.., layout)| layout.is_watched);
            footprint.touches.extend(keyed.map(|(oid, ..)| Touch::Part(Key::Object(oid))));
        }
        self.touch_effects(footprint, &step.effects);
    }

    fn touch_effects(&self, footprint: &mut Footprint, effects: &Effects) {
        for action in &effects.actions {
            match action {
                Action::Create(object) => {
                    footprint.add([Key::Object(object.id), Key::Thread(ThreadId::of(object.id))]);
                    footprint.names.push(object.id.0);
                    footprint.changes_census = true;
                }
                &Action::Destroy(oid) => {
                    footprint.add([Key::Object(oid), Key::Thread(ThreadId::of(oid)), Key::Links]);
                    footprint.touches.push(Touch::ChannelsTo(oid));
                    footprint.changes_census = true;
                    footprint.end_thread();
                }
                Action::Link(_) | Action::Unlink(_) => footprint.add([Key::Links]),
                Action::Statics { .. } => footprint.add([Key::Statics]),
                &Action::Fork(thread) => {
                    footprint.add([Key::Thread(thread)]);
                    footprint.names.push(thread.0);
                }
                &Action::Join(thread) => footprint.add([Key::Thread(thread)]),
                Action::SetTimer(timer) => {
                    footprint.add([Key::Clock]);
                    footprint.names.push(timer.event.sender);
                }
                &Action::Cancel(timer) => {
                    footprint.add([Key::Clock]);
                    footprint.touches.push(Touch::ChannelsFrom(timer));
                }
                Action::Drop(_) | Action::Lose(_) | Action::Duplicate(_) => {}
                Action::Transition(_) | Action::Conflict(_) | Action::Log(_) => {}
            }
        }
        for signal in effects.out.iter().filter(|event| event.kind == EventKind::Signal) {
            if self.objects.get(signal.receiver).is_some() {
                let (receiver, sender) = (signal.receiver, signal.sender);
                footprint.sends.push(Key::Channel { receiver, sender });
                self.touch_load(footprint, receiver);
            }
        }
    }

    fn touch_load(&self, footprint: &mut Footprint, receiver: Oid) {
        /// A search keeps every length of a buffer, so its memory ends long before this does.
        const OUT_OF_REACH: u32 = 1 << 20;
        let own = self.objects.layout(receiver).and_then(|layout| layout.buffer);
        if own.unwrap_or(self.policy.limits.buffer) < OUT_OF_REACH {
            footprint.touches.push(Touch::Load(receiver));
        }
    }
}
