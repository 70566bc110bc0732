//! The clock, processors, timers, and arrivals from the network.

use super::effects::Expected;
use super::outside::arrived;
use super::state::Subject;
use super::violation::{Verdict, require};
use crate::id::{Oid, ThreadId};
use crate::inspect::{Event, EventKind, ThreadState};
use crate::trace::{Action, Effects};

/// Getting a processor changes no store.
pub(super) fn check_work(before: &Subject<'_>, thread: ThreadId, after: &Subject<'_>) -> Verdict {
    let stack = before.state.control.threads.get(&thread);
    let has_work = stack.is_some_and(|stack| matches!(stack.state, ThreadState::Working(_)));
    require!(Time, has_work, "thread {thread} gets a processor, but has no work");
    Expected::new(before).compare(after)
}

/// Time passes no timer by, and does no more work than it has ticks.
pub(super) fn check_tick(before: &Subject<'_>, tick: u64, after: &Subject<'_>) -> Verdict {
    let now = before.state.now;
    require!(Time, tick >= now, "the clock goes back from {now} to {tick}");
    for timer in &before.state.events.timers {
        require!(Time, tick <= timer.due.max(now), "the clock passes the timer of {}", timer.event);
    }
    let mut expected = Expected::new(before);
    expected.now = tick;
    for (thread, stack) in &mut expected.threads {
        let (ThreadState::Working(needed), Some(actual)) =
            (&stack.state, after.state.control.threads.get(thread))
        else {
            continue;
        };
        let left = match actual.state {
            ThreadState::Working(left) => left,
            ThreadState::Running => 0,
            _ => continue,
        };
        let is_possible = left <= *needed && needed - left <= tick - now;
        require!(Time, is_possible, "the work of {thread} goes from {needed} ticks to {left}");
        stack.state = actual.state.clone();
    }
    expected.compare(after)
}

/// One thing falls due. Which one shows in what is no longer pending.
pub(super) fn check_due(before: &Subject<'_>, effects: &Effects, after: &Subject<'_>) -> Verdict {
    let mut expected = Expected::new(before);
    let is_awake = |thread| {
        let stack = after.state.control.threads.get(thread);
        stack.is_some_and(|stack| stack.state == ThreadState::Running)
    };
    let mut threads = before.state.control.threads.iter();
    let woken =
        threads.find(|(thread, stack)| stack.state == ThreadState::Sleeping && is_awake(*thread));
    let cause = match fire(before, &mut expected, after)? {
        Some(event) => Some(event),
        None => arrive(before, &mut expected, after)?,
    };
    if let (None, Some((thread, _))) = (&cause, woken) {
        expected.threads.entry(*thread).and_modify(|stack| stack.state = ThreadState::Running);
    }

    let is_dropped = effects.actions.iter().any(|action| matches!(action, Action::Drop(_)));
    let is_delivered = match (&cause, &effects.out[..]) {
        (None, []) => true,
        (Some(_), []) => is_dropped || effects.fault.is_some(),
        (Some(cause), [event]) if cause.kind == EventKind::Call && cause.thread.is_none() => {
            let job = Event { sender: Oid::NIL.into(), thread: event.thread, ..cause.clone() };
            arrived(event) == job
        }
        (Some(cause), [event]) => event == cause,
        _ => false,
    };
    require!(Delivery, is_delivered, "what is delivered is not what fell due");
    expected.apply(effects, cause.and_then(|event| event.thread))?;
    expected.compare(after)
}

/// The event of the timer that fired, if one did.
fn fire(
    before: &Subject<'_>,
    expected: &mut Expected<'_>,
    after: &Subject<'_>,
) -> Verdict<Option<Event>> {
    let (timers, now) = (&before.state.events.timers, before.state.now);
    let Some(index) = timers.iter().position(|timer| !after.state.events.timers.contains(timer))
    else {
        return Ok(None);
    };
    let mut timer = expected.timers.remove(index);
    let event = timer.event.clone();
    require!(Time, timer.due <= now, "the timer of {event} fires at {now}, before {}", timer.due);
    let is_earliest = timers.iter().all(|other| other.due >= timer.due);
    require!(Time, is_earliest, "the timer of {event} fires before an earlier one");
    if let Some(due) = timer.period.and_then(|period| timer.due.checked_add(period)) {
        timer.due = due;
        expected.timers.push(timer);
    }
    Ok(Some(event))
}

/// The event that left the network, if one did (Var. 6.4.2).
fn arrive(
    before: &Subject<'_>,
    expected: &mut Expected<'_>,
    after: &Subject<'_>,
) -> Verdict<Option<Event>> {
    let (was, is) = (&before.state.events.in_transit, &after.state.events.in_transit);
    let count = |events: &[Event], event: &Event| events.iter().filter(|e| *e == event).count();
    let Some(event) = was.iter().find(|event| count(was, event) > count(is, event)) else {
        return Ok(None);
    };
    if let Some(thread) = event.thread {
        let state = ThreadState::Taking(arrived(event));
        expected.threads.entry(thread).and_modify(|stack| stack.state = state);
    } else {
        let shares_channel = |other: &&Event| {
            (other.kind, other.sender, other.receiver) == (event.kind, event.sender, event.receiver)
        };
        let is_first = was.iter().find(shares_channel) == Some(event);
        require!(SignalOrder, is_first || before.state.reorders, "{event} overtakes another");
        expected.take_signal(event);
    }
    Ok(Some(arrived(event)))
}
