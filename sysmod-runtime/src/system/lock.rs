//! Re-entrant locks, for `synchronized` methods and for objects that run to completion.

use std::mem;

use super::System;
use crate::id::{Oid, ThreadId};
use crate::meta::method::Method;
use crate::schedule::{AnyScheduler, Scheduler};
use crate::store::objects::Flags;
use crate::store::threads::Frame;

/// The thread inside a `synchronized` method of an object, and how many of its frames are.
#[derive(Clone, Copy)]
pub(crate) struct Lock {
    pub holder: ThreadId,
    pub frames: u32,
}

impl System {
    /// Whether `method` keeps other threads out of the object until it has finished.
    #[inline]
    pub(crate) fn needs_lock(&self, oid: Oid, method: &Method) -> bool {
        let exclusive = |scheduler: &AnyScheduler| {
            self.objects.get(oid).is_some_and(|slot| scheduler.runs_to_completion(oid, slot.region))
        };
        method.synchronized || self.policy.scheduler.as_ref().is_some_and(exclusive)
    }

    #[inline]
    pub(crate) fn hold_lock(&mut self, thread: ThreadId, frame: &mut Frame) {
        if !frame.holds_lock && self.needs_lock(frame.object, frame.method) {
            frame.holds_lock = self.acquire(thread, frame.object);
        }
    }

    pub(crate) fn acquire(&mut self, holder: ThreadId, oid: Oid) -> bool {
        let Some(slot) = self.objects.get_mut(oid) else { return false };
        let lock = self.locks.entry(oid).or_insert(Lock { holder, frames: 0 });
        // A scheduler that was set in mid-run can find two threads inside an object already.
        if lock.holder == holder {
            lock.frames += 1;
            slot.flags.set(Flags::LOCKED, true);
            self.has_conditions = true;
        }
        lock.holder == holder
    }

    #[inline]
    pub(crate) fn drop_lock(&mut self, frame: &mut Frame) {
        if mem::take(&mut frame.holds_lock)
            && let Some(lock) = self.locks.get_mut(&frame.object)
        {
            lock.frames -= 1;
            if lock.frames == 0 {
                self.locks.remove(&frame.object);
                self.objects.slots[frame.object.slot()].flags.set(Flags::LOCKED, false);
            }
        }
    }
}
