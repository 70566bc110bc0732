//! The commonest steps of a run that nobody watches or steers, without the questions in between.
//!
//! Under the default scheduler, with no observer or network, most of what a step has to ask is
//! known in advance. This loop takes a signal, a call or a return if its object has no lock, guard
//! or waiting thread to mind, and leaves every other case to `step.rs`, before or after the body.
//! The tests run the same systems both ways, and compare their snapshots.

use std::mem;

use super::{Output, System, Task, TaskKind};
use crate::call::Message;
use crate::cx::Context;
use crate::erased::{Attributes, Payload};
use crate::error::{Checked, Fault};
use crate::generated::machine::Activation;
use crate::id::{Oid, ThreadId};
use crate::meta::layout::{Layout, ReceiverMut};
use crate::meta::method::Method;
use crate::store::END;
use crate::store::objects::{Flags, Slot};
use crate::store::threads::{Frame, Next};
use crate::unwind;
use crate::wait::Wait;

/// What one step after another works in, so that none has to set it up.
struct Bench {
    activation: Activation,
    attributes: Attributes,
}

/// The class of an object that can run `method` with nothing to mind.
#[inline(always)]
fn carefree(slot: &Slot, method: &Method) -> Option<&'static Layout> {
    let is_free = !slot.flags.any(Flags::LOCKED) && slot.parked == END && method.guard.is_none();
    slot.layout.filter(|layout| is_free && !layout.is_watched && !method.synchronized)
}

impl System {
    /// Takes steps for as long as they are of the plain kinds, and none has ended a thread.
    pub(super) fn run_express(&mut self) -> Result<(), Fault> {
        let policy = &self.policy;
        let is_steered =
            policy.scheduler.is_some() || policy.network.is_some() || policy.processors.is_some();
        if is_steered || self.recorder.is_on() || !self.finishing.is_empty() {
            return Ok(());
        }
        let frame = Frame::start(Oid::NIL, Method::NONE);
        let bench = &mut Bench {
            activation: Activation::new(frame, Payload::default()),
            attributes: Attributes::default(),
        };
        let _in_step = unwind::InStep::enter();
        while !self.attention
            && let Some(&task) = self.ready.front()
        {
            let goes_on = match task.kind() {
                TaskKind::Mailbox(slot) => self.express_signal(slot, bench)?,
                TaskKind::Thread(index) => self.express_thread(index, bench)?,
            };
            if !goes_on {
                break;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn express_signal(&mut self, index: u32, bench: &mut Bench) -> Result<bool, Fault> {
        let slot = &mut self.objects.slots[index as usize];
        let Some(front) = slot.mailbox.front() else { return Ok(false) };
        let method = self.signals.at(front).method;
        let Some(layout) = carefree(slot, method) else { return Ok(false) };
        let this = Oid::new(index, slot.generation);
        self.ready.pop_front();
        slot.flags.set(Flags::QUEUED, false);
        bench.attributes.move_from(&mut slot.attributes);
        bench
            .activation
            .payload
            .move_from(&mut self.signals.unlink(&mut slot.mailbox, front).arguments);
        let frame = &mut bench.activation.frame;
        (frame.object, frame.method, frame.pc) = (this, method, 0);
        let (outcome, has_signals) = self.express_body(ThreadId::of(this), layout, bench);
        if outcome.is_err() || !matches!(bench.activation.wait, Wait::Finish) {
            return self.open_handler(&mut bench.activation, outcome).map(|()| true);
        }
        self.express_commit(this);
        if has_signals {
            self.reconsider(this, false);
        }
        Ok(true)
    }

    #[inline(always)]
    fn express_thread(&mut self, index: u32, bench: &mut Bench) -> Result<bool, Fault> {
        let (thread, activation) = (&mut self.threads[index], &mut bench.activation);
        let (this, method) = match (&thread.next, thread.frames.last()) {
            (Next::Call(call), _) => (call.receiver, call.method),
            (Next::Return(_) | Next::Continue, Some(top)) if !top.holds_lock && !top.accepted => {
                (top.object, top.method)
            }
            _ => return Ok(false),
        };
        let Some((slot, id)) = self.objects.get_mut(this).zip(thread.id) else { return Ok(false) };
        let Some(layout) = carefree(slot, method) else { return Ok(false) };
        bench.attributes.move_from(&mut slot.attributes);
        let frame = &mut activation.frame;
        (frame.object, frame.method, frame.pc) = (this, method, 0);
        // A frame that goes on keeps its place on the stack, and lends only its locals.
        let top = thread.frames.last_mut().filter(|_| !matches!(thread.next, Next::Call(_)));
        let is_resumed = top.is_some();
        if let Some(top) = top {
            frame.pc = top.pc;
            frame.locals.move_from(&mut top.locals);
        }
        match &mut thread.next {
            Next::Call(message) | Next::Return(message) => {
                activation.payload.move_from(&mut message.arguments)
            }
            _ => activation.payload = Payload::default(),
        }
        let (outcome, has_signals) = self.express_body(id, layout, bench);
        let activation = &mut bench.activation;
        if outcome.is_ok()
            && !has_signals
            && self.outbox.is_empty()
            && self.express_conclude(index, activation, is_resumed)
        {
            // From the front of the list to its back.
            if self.ready.len() > 1 {
                self.ready.pop_front();
                self.ready.push_back(Task::thread(index));
            }
            return Ok(true);
        }
        self.ready.pop_front();
        self.threads[index].next = Next::Continue;
        self.threads[index].frames.pop_if(|_| is_resumed);
        self.conclude(index, activation, outcome)?;
        Ok(self.threads[index].id.is_some() || id.owner().is_some())
    }

    /// Runs the body, and tells also whether its object has signals.
    #[inline(always)]
    fn express_body(
        &mut self,
        thread: ThreadId,
        layout: &'static Layout,
        bench: &mut Bench,
    ) -> (Checked, bool) {
        let Frame { object: this, method, .. } = bench.activation.frame;
        let outcome = unwind::catch_in_step(|| {
            let receiver = ReceiverMut { attributes: &mut bench.attributes, layout };
            if let Some(run) = method.run {
                run(receiver, &mut bench.activation, Context { system: self, this, thread });
            }
        });
        let Some(slot) = self.objects.get_mut(this) else {
            bench.attributes = Attributes::default();
            return (outcome, false);
        };
        slot.attributes.move_from(&mut bench.attributes);
        (outcome, slot.mailbox.front().is_some())
    }

    #[inline(always)]
    fn express_commit(&mut self, sender: Oid) {
        let [Output::Signal(message)] = &mut self.outbox[..] else {
            return self.commit(sender, None);
        };
        let Some(slot) =
            self.objects.get_mut(message.receiver).filter(|slot| !slot.flags.any(Flags::HANDLING))
        else {
            return self.commit(sender, None);
        };
        self.signals.push_from(&mut slot.mailbox, sender.0, message.method, &mut message.arguments);
        if !slot.flags.any(Flags::QUEUED) {
            slot.flags.set(Flags::QUEUED, true);
            self.ready.push_back(Task::mailbox(message.receiver));
        }
        // What is left owns nothing.
        mem::forget(self.outbox.pop());
    }

    /// Goes on after a pause, a return to a frame below, or a call that needs no binding. Tells whether it did.
    #[inline(always)]
    fn express_conclude(
        &mut self,
        index: u32,
        activation: &mut Activation,
        is_resumed: bool,
    ) -> bool {
        let (thread, Activation { frame, payload, wait }) = (&mut self.threads[index], activation);
        let below = thread.frames.len() - usize::from(is_resumed);
        match wait {
            Wait::Finish if below > 0 => {
                thread.frames.truncate(below);
                pass(&mut thread.next, Next::Return, frame.object, frame.method, payload);
                return true;
            }
            Wait::Step => thread.next = Next::Continue,
            Wait::Call(call, None)
                if below + 2 <= self.policy.limits.stack as usize
                    && (self.policy.rules.is_empty() || call.receiver == frame.object)
                    && self
                        .objects
                        .layout(call.receiver)
                        .is_some_and(|layout| layout.answers(call.method)) =>
            {
                pass(&mut thread.next, Next::Call, call.receiver, call.method, &mut call.arguments);
            }
            _ => return false,
        }
        // It has been emptied, and owns nothing.
        mem::forget(mem::replace(wait, Wait::Finish));
        if !is_resumed {
            thread.frames.push(Frame::start(frame.object, frame.method));
        }
        if let Some(top) = thread.frames.last_mut() {
            top.pc = frame.pc;
            top.locals.move_from(&mut frame.locals);
        }
        true
    }
}

/// Makes a call or return the next thing that a thread takes. What it took last has been emptied.
#[inline(always)]
fn pass(
    next: &mut Next,
    kind: fn(Message) -> Next,
    receiver: Oid,
    method: &'static Method,
    values: &mut Payload,
) {
    mem::forget(mem::replace(
        next,
        kind(Message { receiver, method, arguments: Payload::default() }),
    ));
    if let Next::Call(message) | Next::Return(message) = next {
        message.arguments.move_from(values);
    }
}
