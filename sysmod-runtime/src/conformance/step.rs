//! A step as the transitions of Var. 6.2.7: perhaps `call`, then `step`, perhaps `end`, and `in` for
//! each event that it puts out.

use super::control::unknown;
use super::effects::{Expected, write};
use super::state::Subject;
use super::violation::{Verdict, require, violation};
use crate::id::{Oid, ThreadId};
use crate::inspect::{Event, EventKind, Frame, Stack, ThreadState};
use crate::trace::{Action, Step};

pub(super) fn check(before: &Subject<'_>, step: &Step, after: &Subject<'_>) -> Verdict {
    let Step { thread, object, class, method: name, effects, .. } = step;
    let method = before.model.method(class, name).ok_or_else(|| unknown(class, name))?;
    let mut expected = Expected::new(before);
    let below = begin(before, step, &mut expected)?;

    let is_faulty = effects.fault.is_some();
    let is_ended = !before.exists(*object) && ends_with_its_object(before, step, &below);
    let may_step = is_faulty || is_ended || before.exists(*object);
    require!(Transition, may_step, "{object} is gone, and takes a step");
    require!(Isolation, method.mutates || step.writes.is_empty(), "`&self` in `{name}` is written");
    if let Some(own) = expected.objects.get_mut(object) {
        step.writes.iter().for_each(|(name, value)| write(&mut own.attributes, name, value));
    }
    check_output(step, after)?;
    expected.apply(effects, Some(*thread))?;

    let stack = after.state.control.threads.get(thread);
    if is_faulty || is_ended {
        require!(Transition, stack.is_none(), "thread {thread} goes on after its end");
    } else if step.to == "finish" {
        check_end(step, &below, stack)?;
    } else {
        check_move(step, &below, stack)?;
    }
    expected.threads.remove(thread);
    expected.threads.extend(stack.map(|stack| (*thread, stack.clone())));
    expected.compare(after)?;

    if !is_faulty && before.check_qualified_bounds().is_ok() {
        after.check_qualified_bounds()?;
    }
    before.check_step_rules(step)
}

/// The `run` of a destroyed object and its wait for a signal end without a fault, and do nothing.
fn ends_with_its_object(before: &Subject<'_>, step: &Step, below: &Below) -> bool {
    let stack = before.state.control.threads.get(&step.thread);
    let accepts = stack.is_some_and(|stack| matches!(stack.state, ThreadState::Accepting(_)));
    step.thread == ThreadId::of(step.object)
        && (accepts || (step.method == "run" && below.frames.is_empty()))
        && step.effects.out.is_empty()
}

/// The frames under the one that takes the step.
struct Below {
    frames: Vec<Frame>,
    /// Whether the frame above them is `run` or handles a signal, and so owes no return.
    handles_signal: bool,
}

/// Checks that the step may take what it took, and starts where it says.
fn begin(before: &Subject<'_>, step: &Step, expected: &mut Expected<'_>) -> Verdict<Below> {
    let Step { thread, object, class, method, from, .. } = step;
    let threads = &before.state.control.threads;
    let stack = threads.get(thread);
    let frames = stack.map_or(&[][..], |stack| &stack.frames);
    let is_handler = |below: &[Frame]| below.is_empty() && thread.owner().is_some();
    let may_go_on = match (&step.took, stack.map(|stack| &stack.state)) {
        (Some(signal), _) if signal.kind == EventKind::Signal => {
            take_signal(before, *thread, signal, expected)?;
            true
        }
        (Some(event), Some(ThreadState::Taking(pending))) => event == pending && !event.in_transit,
        (None, Some(ThreadState::Running)) => true,
        (None, Some(ThreadState::Joining(other))) => !threads.contains_key(other),
        (None, Some(ThreadState::Accepting(_))) => !before.exists(*object),
        _ => false,
    };
    require!(Transition, may_go_on, "thread {thread} waits for something else than its step takes");

    if let Some(event) = step.took.as_ref().filter(|event| event.kind != EventKind::Return) {
        before.check_entry_to(*thread, event)?;
        let starts = (&event.receiver, &event.class, &event.operation) == (object, class, method);
        require!(Transition, starts && from == "start", "{event} leads to `{from}` in `{method}`");
        let handles_signal = event.kind == EventKind::Signal || is_handler(frames);
        let mut frames = frames.to_vec();
        // Running to completion pauses while an object waits for a signal, and goes on with it.
        if let Some(accepting) = frames.last_mut().filter(|_| handles_signal) {
            accepting.holds_lock |= before.state.run_to_completion.contains(object);
        }
        return Ok(Below { frames, handles_signal });
    }
    let top = frames.split_last().filter(|(top, _)| {
        (&top.object, &top.class, top.method, &top.point) == (object, class, method, from)
    });
    let (top, frames) = top.ok_or_else(|| {
        violation!(Transition, "`{from}` in `{method}` of {object} is not the top of {thread}")
    })?;
    Ok(Below { frames: frames.to_vec(), handles_signal: top.accepted || is_handler(frames) })
}

fn take_signal(
    before: &Subject<'_>,
    thread: ThreadId,
    signal: &Event,
    expected: &mut Expected<'_>,
) -> Verdict {
    let receiver = signal.receiver;
    let is_buffered = !signal.in_transit && expected.take_signal(signal);
    require!(Transition, is_buffered, "{signal} is taken, but is in no buffer");
    require!(SignalOrder, thread == ThreadId::of(receiver), "{thread} handles {signal}");
    before.check_entry_to(thread, signal)?;
    let is_next = before.next_signals(receiver).contains(&signal);
    require!(SignalOrder, is_next, "{signal} is handled out of turn");
    Ok(())
}

/// `eventsOut` (Def. 4.1.2). A fault puts out nothing; only an object that it created still starts.
fn check_output(step: &Step, after: &Subject<'_>) -> Verdict {
    let Step { object, effects, .. } = step;
    for event in &effects.out {
        let is_created =
            |action: &Action| matches!(action, Action::Create(o) if o.id == event.receiver);
        let starts_object = event.thread == Some(ThreadId::of(event.receiver))
            && event.operation == "run"
            && effects.actions.iter().any(is_created);
        let starts_thread =
            event.thread.is_some_and(|t| effects.actions.contains(&Action::Fork(t)));
        let sender = if starts_object || starts_thread { Oid::NIL } else { *object };
        let is_own = event.sender == sender.into();
        require!(Isolation, is_own, "{object} puts out {event} in the name of {}", event.sender);
        require!(Transition, starts_object || effects.fault.is_none(), "a fault puts out {event}");
        after.check_signature(event)?;
    }
    Ok(())
}

fn own_events(step: &Step) -> Vec<&Event> {
    step.effects.out.iter().filter(|event| event.thread == Some(step.thread)).collect()
}

/// Var. 6.2.4: the top frame is replaced. If it put out a call, it waits for the return.
fn check_move(step: &Step, below: &Below, stack: Option<&Stack>) -> Verdict {
    let Step { thread, object, class, method, to, locals, .. } = step;
    let stack =
        stack.ok_or_else(|| violation!(Transition, "{thread} is gone, but not finished"))?;
    let has_moved = stack.frames.split_last().is_some_and(|(top, rest)| {
        rest == below.frames
            && (&top.object, &top.class, top.method) == (object, class, method)
            && (&top.point, &top.locals) == (to, locals)
    });
    require!(Transition, has_moved, "`{to}` in `{method}` is not the only change on {thread}");
    let waits_rightly = match (&stack.state, &own_events(step)[..]) {
        (ThreadState::Taking(pending), [call]) => pending == *call && call.kind == EventKind::Call,
        (ThreadState::Taking(_), _) => false,
        (_, events) => events.is_empty(),
    };
    require!(Transition, waits_rightly, "thread {thread} does not wait for the call that it made");
    Ok(())
}

/// Var. 6.2.6: the top frame is dropped, having put out its return unless it handled a signal.
fn check_end(step: &Step, below: &Below, stack: Option<&Stack>) -> Verdict {
    let Step { thread, class, method, .. } = step;
    let is_popped = match stack {
        Some(stack) => stack.frames == below.frames && !below.frames.is_empty(),
        None => below.frames.is_empty(),
    };
    require!(
        Transition,
        is_popped,
        "the end of `{method}` does not drop just its frame on {thread}"
    );
    let caller = below.frames.last().map_or(Oid::NIL, |frame| frame.object);
    let state = stack.map(|stack| &stack.state);
    let has_returned = match &own_events(step)[..] {
        [] => below.handles_signal && state.is_none_or(|state| *state == ThreadState::Running),
        [event] => {
            !below.handles_signal
                && (event.kind, event.receiver) == (EventKind::Return, caller)
                && (&event.class, &event.operation) == (class, method)
                && state.is_none_or(|state| matches!(state, ThreadState::Taking(e) if e == *event))
        }
        _ => false,
    };
    require!(Transition, has_returned, "`{method}` on {thread} does not return once to {caller}");
    Ok(())
}
