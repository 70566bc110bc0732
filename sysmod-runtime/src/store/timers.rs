//! Whatever happens at a later tick.

use std::collections::BTreeMap;

use super::mailbox::Signal;
use crate::call::Message;
use crate::id::{Id, IdKind, Oid};

/// When an entry is due. Entries of one tick come in the order in which they were set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Due {
    pub tick: u64,
    order: u64,
}

#[derive(Clone)]
pub(crate) enum Timed {
    /// A timer's signal, and its period if it repeats.
    Timer { id: Id, message: Message, period: Option<u64> },
    /// A signal in the network buffer (Var. 6.4.2).
    Transit { receiver: Oid, signal: Signal },
    /// The end of a thread's sleep, or the arrival of its call or return.
    Wake(u32),
    /// The next job of a periodic task.
    Release { id: Id, message: Message, period: u64, deadline: u64, priority: i32 },
    /// The deadline of the job that this thread runs.
    Deadline(u32),
}

impl Timed {
    pub fn id(&self) -> Option<Id> {
        match self {
            Timed::Timer { id, .. } | Timed::Release { id, .. } => Some(*id),
            _ => None,
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Timers {
    queue: BTreeMap<Due, Timed>,
    by_id: BTreeMap<Id, Due>,
    /// The latest arrival on each channel, which later signals must not overtake.
    arrivals: BTreeMap<(Id, Oid), Due>,
    order: u64,
    /// How many timers have been named.
    pub named: u64,
}

impl Timers {
    pub fn new_id(&mut self) -> Id {
        let per_generation = u64::from(Id::MAX_INDEX);
        let (generation, index) = (self.named / per_generation, self.named % per_generation);
        self.named += 1;
        Id::new(IdKind::Timer, index as u32 + 1, generation as u32)
    }

    pub fn set(&mut self, tick: u64, timed: Timed) -> Due {
        let due = Due { tick, order: self.order };
        self.order += 1;
        self.by_id.extend(timed.id().map(|id| (id, due)));
        if let Timed::Transit { receiver, signal } = &timed {
            let latest = self.arrivals.entry((signal.sender, *receiver)).or_insert(due);
            *latest = due.max(*latest);
        }
        self.queue.insert(due, timed);
        due
    }

    pub fn remove(&mut self, due: Due) -> Option<Timed> {
        let timed = self.queue.remove(&due)?;
        if let Some(id) = timed.id() {
            self.by_id.remove(&id);
        }
        if let Timed::Transit { receiver, signal } = &timed
            && self.arrivals.get(&(signal.sender, *receiver)) == Some(&due)
        {
            self.arrivals.remove(&(signal.sender, *receiver));
        }
        Some(timed)
    }

    pub fn cancel(&mut self, id: Id) -> Option<Timed> {
        self.remove(*self.by_id.get(&id)?)
    }

    pub fn latest_arrival(&self, sender: Id, receiver: Oid) -> u64 {
        self.arrivals.get(&(sender, receiver)).map_or(0, |due| due.tick)
    }

    #[inline]
    pub fn first(&self) -> Option<Due> {
        self.queue.first_key_value().map(|(due, _)| *due)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Due, &Timed)> {
        self.queue.iter().map(|(due, timed)| (*due, timed))
    }
}
