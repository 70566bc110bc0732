//! What a scheduler gets to see.

use std::fmt::{self, Debug};

use crate::id::{Oid, Region, ThreadId};
use crate::meta::method::Method;
use crate::store::threads::{Next, Thread};
use crate::system::{Obstacle, System, Task, TaskKind};

/// The threads that can move, in the order in which they became able to.
#[derive(Clone)]
pub struct Ready<'a> {
    system: &'a System,
    /// Positions in the system's ready list, or all of them.
    subset: Option<Vec<usize>>,
}

impl<'a> Ready<'a> {
    pub(crate) fn all(system: &'a System) -> Ready<'a> {
        Ready { system, subset: None }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.subset.as_ref().map_or(self.system.ready.len(), Vec::len)
    }

    /// Whether there are none, which can be so only after [`filter`](Self::filter).
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The one at `index`, where 0 has waited longest.
    pub fn get(&self, index: usize) -> Option<Candidate<'a>> {
        let position =
            self.subset.as_ref().map_or(Some(index), |subset| subset.get(index).copied())?;
        Some(Candidate { system: self.system, task: *self.system.ready.get(position)?, position })
    }

    /// All of them, the longest waiting first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Candidate<'a>> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    /// Those for which `keep` holds, to hand to another scheduler.
    #[must_use]
    pub fn filter(&self, mut keep: impl FnMut(Candidate<'a>) -> bool) -> Ready<'a> {
        let subset =
            self.iter().filter(|candidate| keep(*candidate)).map(|candidate| candidate.position);
        Ready { system: self.system, subset: Some(subset.collect()) }
    }

    /// Those with the least `key`.
    #[must_use]
    pub fn least_by<K: Ord>(&self, key: impl Fn(Candidate<'a>) -> K) -> Ready<'a> {
        let least = self.iter().map(&key).min();
        self.filter(|candidate| Some(key(candidate)) == least)
    }

    /// The whole system, for a scheduler that looks at the clock or at attributes (Var. 6.4.1).
    pub fn system(&self) -> &'a System {
        self.system
    }
}

impl Debug for Ready<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

/// A thread that can take a step, or wants a processor for one tick of work.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    system: &'a System,
    task: Task,
    pub(crate) position: usize,
}

impl<'a> Candidate<'a> {
    /// `None` for a signal's handler that has not started.
    fn stack(self) -> Option<&'a Thread> {
        match self.task.kind() {
            TaskKind::Thread(index) => Some(&self.system.threads[index]),
            TaskKind::Mailbox(_) => None,
        }
    }

    fn target(self) -> Option<(Oid, &'static Method)> {
        let signal = |accepted| {
            let oid = Oid(self.thread().0);
            Some((
                oid,
                self.system.signals.at(self.system.next_signal(oid, accepted, None)?).method,
            ))
        };
        let Some(thread) = self.stack() else { return signal(None) };
        match &thread.next {
            Next::Call(call) => Some((call.receiver, call.method)),
            Next::Accept(names) => signal(names.as_deref()),
            _ => thread.frames.last().map(|frame| (frame.object, frame.method)),
        }
    }

    /// The thread's name.
    pub fn thread(self) -> ThreadId {
        self.system.thread_of(self.task)
    }

    /// The object in which it would move.
    pub fn object(self) -> Oid {
        self.target().map_or(Oid::NIL, |(object, _)| object)
    }

    /// The region of that object.
    pub fn region(self) -> Region {
        self.system.region_of(self.object()).unwrap_or_default()
    }

    /// The name of the operation in which it would move.
    pub fn operation(self) -> &'static str {
        self.target().map_or("", |(_, method)| method.name)
    }

    /// Whether it is in the middle of a call, and not about to take its first one or a signal.
    pub fn is_under_way(self) -> bool {
        self.stack().is_some_and(|thread| {
            !thread.frames.is_empty() && !matches!(thread.next, Next::Accept(_))
        })
    }

    /// Its priority: at first that of its first operation. Higher is more urgent.
    pub fn priority(self) -> i32 {
        self.stack().map_or_else(
            || self.target().map_or(0, |(_, method)| method.priority),
            |thread| thread.priority,
        )
    }

    /// The highest priority of itself and all that wait for its locks, directly or through others.
    pub fn inherited_priority(self) -> i32 {
        let system = self.system;
        let (mut highest, mut holders, mut next) = (self.priority(), vec![self.thread()], 0);
        while let Some(&holder) = holders.get(next) {
            next += 1;
            for (&oid, _) in system.locks.iter().filter(|(_, lock)| lock.holder == holder) {
                let Some(slot) = system.objects.get(oid) else { continue };
                let is_locked_out = |id, method, arguments| {
                    matches!(
                        system.obstacle(oid, slot, id, method, arguments),
                        Some(Obstacle::Lock(_))
                    )
                };
                for index in system.parked(slot) {
                    let (id, thread) = (system.threads.id(index), &system.threads[index]);
                    if matches!(&thread.next, Next::Call(call) if is_locked_out(id, call.method, &call.arguments))
                        && !holders.contains(&id)
                    {
                        highest = highest.max(thread.priority);
                        holders.push(id);
                    }
                }
                let signals = system.signals.iter(slot.mailbox).map(|(_, signal)| signal);
                let held_up = signals.filter(|signal| {
                    is_locked_out(ThreadId::of(oid), signal.method, &signal.arguments)
                });
                highest = held_up.map(|signal| signal.method.priority).fold(highest, i32::max);
            }
        }
        highest
    }

    /// The period of its task, if it is a job.
    pub fn period(self) -> Option<u64> {
        Some(self.stack()?.job?.period)
    }

    /// The tick by which it has to finish, if it is a job.
    pub fn deadline(self) -> Option<u64> {
        Some(self.stack()?.job?.deadline)
    }
}

impl Debug for Candidate<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}.{}", self.thread(), self.object(), self.operation())
    }
}
