//! The state that should follow an entry, against the one that does.

use std::collections::{BTreeMap, BTreeSet};

use super::effects::Expected;
use super::state::Subject;
use super::violation::{Verdict, require, violation};
use crate::id::{Id, Oid};
use crate::inspect::{Event, EventKind, Link, Object, PendingTimer, ThreadState};
use crate::value::Value;

impl Expected<'_> {
    pub fn compare(self, after: &Subject<'_>) -> Verdict {
        require!(Time, after.state.now == self.now, "the clock shows {}", after.state.now);
        self.compare_data(after)?;
        self.compare_threads(after)?;
        self.compare_events(after)
    }

    fn compare_data(&self, after: &Subject<'_>) -> Verdict {
        for oid in self.objects.keys().chain(after.objects.keys()) {
            let (Some(expected), Some(actual)) = (self.objects.get(oid), after.objects.get(oid))
            else {
                return Err(violation!(Actions, "{oid} comes or goes, and no action says so"));
            };
            let shown = |object: &Object| Value::Record(object.attributes.clone());
            require!(
                Isolation,
                expected == *actual,
                "{oid} should be {} {}, but is {} {}",
                expected.class,
                shown(expected),
                actual.class,
                shown(actual),
            );
        }
        let (expected, actual) = (relation(&self.links), relation(&after.state.data.links));
        if let Some((name, _)) = expected.symmetric_difference(&actual).next() {
            return Err(violation!(
                Actions,
                "a link of {name} comes or goes, and no action says so"
            ));
        }
        let are_same = self.statics == after.state.data.statics;
        require!(Actions, are_same, "static attributes change, and no action says so");
        Ok(())
    }

    fn compare_threads(&self, after: &Subject<'_>) -> Verdict {
        let actual = &after.state.control.threads;
        for thread in self.threads.keys().chain(actual.keys()) {
            let is_right = match (self.threads.get(thread), actual.get(thread)) {
                (Some(expected), Some(actual)) => {
                    (&expected.frames, &expected.state) == (&actual.frames, &actual.state)
                }
                // No signal can reach a destroyed object, so its wait for one ends with it.
                (Some(expected), None) => {
                    matches!(expected.state, ThreadState::Accepting(_))
                        && thread.owner().is_some_and(|owner| !after.exists(owner))
                }
                (None, _) => false,
            };
            require!(Isolation, is_right, "thread {thread} changes without a step of its own");
        }
        Ok(())
    }

    /// What is under way to a destroyed object may be dropped at once, or when it is due.
    fn compare_events(&self, after: &Subject<'_>) -> Verdict {
        let queues = |signals: &mut dyn Iterator<Item = &Event>| {
            let mut queues = BTreeMap::<(Id, Oid, bool, i32), Vec<Event>>::new();
            for signal in
                signals.filter(|s| s.kind == EventKind::Signal && after.exists(s.receiver))
            {
                let key =
                    (signal.sender, signal.receiver, signal.in_transit, after.priority_of(signal));
                queues.entry(key).or_default().push(signal.clone());
            }
            queues
        };
        let (expected, actual) = (queues(&mut self.signals.iter()), queues(&mut after.events()));
        for key @ (sender, receiver, in_transit, _) in expected.keys().chain(actual.keys()) {
            let [expected, actual] =
                [&expected, &actual].map(|all| all.get(key).map_or(&[][..], |q| q));
            if expected == actual {
                continue;
            }
            let shown = |queue: &[Event]| crate::value::join(queue.iter());
            require!(
                Delivery,
                is_permutation(expected, actual),
                "{receiver} should get [{}] from {sender}, but gets [{}]",
                shown(expected),
                shown(actual),
            );
            let may_overtake = *in_transit
                && (after.state.reorders || self.unordered.contains(&(*sender, *receiver)));
            require!(
                SignalOrder,
                may_overtake,
                "signals from {sender} to {receiver} change places"
            );
        }
        let live = |timers: &[PendingTimer]| -> Vec<_> {
            timers.iter().filter(|timer| after.exists(timer.event.receiver)).cloned().collect()
        };
        let are_same = is_permutation(&live(&self.timers), &live(&after.state.events.timers));
        require!(Actions, are_same, "a timer changes, and no action says so");
        Ok(())
    }
}

/// The links as a set, whatever the order of their fields.
fn relation(links: &[Link]) -> BTreeSet<(&str, BTreeMap<&str, &Value>)> {
    fn fields(link: &Link) -> BTreeMap<&str, &Value> {
        link.fields.iter().map(|(name, value)| (&**name, value)).collect()
    }
    links.iter().map(|link| (&*link.association, fields(link))).collect()
}

fn is_permutation<T: PartialEq>(left: &[T], right: &[T]) -> bool {
    let count = |items: &[T], item: &T| items.iter().filter(|own| *own == item).count();
    left.len() == right.len()
        && (left == right || left.iter().all(|item| count(left, item) == count(right, item)))
}
