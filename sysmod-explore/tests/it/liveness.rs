//! Endless runs, and fairness.

use sysmod::explore::{Fairness, Search, Violation};
use sysmod::prelude::*;
use sysmod::trace::{Entry, Trace};

use crate::properties::{Counter, counter};
use crate::{assert_has, replayed, violation};

#[sysmod::class]
pub struct Blinker;

#[sysmod::class]
impl Blinker {
    pub async fn blink(&mut self, lamp: Ref<Counter>) {
        loop {
            lamp.set(1).await;
            lamp.set(0).await;
        }
    }
}

/// The steps of the loop, which has to end in the state that it begins in.
fn cycle(violation: &Violation) -> Trace {
    let entries = violation.trace().entries();
    let start = entries.iter().position(|entry| *entry == Entry::Loop).unwrap();
    let stores =
        |system: System| (system.data_store(), system.control_store(), system.event_store());
    let stem = entries[..start].iter().cloned().collect();
    assert_eq!(stores(replayed(&stem)), stores(replayed(violation.trace())));
    entries[start..].iter().cloned().collect()
}

#[test]
fn weak_fairness_lets_a_thread_move_that_always_can() {
    let (mut sys, counter) = counter();
    sys.spawn(counter.spin());
    sys.spawn(counter.set(1));
    let search = || sys.explore().eventually("set", |s| s.get(counter).count == 1);
    assert_has(search().check(), "weak fairness");
    let unfair = violation(search().fairness(Fairness::None));
    assert!(cycle(&unfair).steps().all(|step| step.method == "spin"));
}

#[test]
fn only_strong_fairness_serves_a_guard_that_comes_and_goes() {
    let (mut sys, lamp) = counter();
    let blinker = sys.create(Blinker);
    sys.spawn(blinker.blink(lamp));
    sys.spawn(lamp.spin());
    let waiter = sys.spawn(lamp.pass());
    let search = |fairness| -> Search<'_> {
        sys.explore().fairness(fairness).eventually("passed", move |s| s.result(waiter).is_some())
    };
    search(Fairness::Strong).check();
    let starved = cycle(&violation(search(Fairness::Weak)));
    assert!(
        ["spin", "blink"].iter().all(|method| starved.steps().any(|step| step.method == *method))
    );
}

#[test]
fn strong_fairness_finds_a_cycle_that_avoids_the_guard() {
    #[sysmod::class]
    pub struct Tease;

    #[sysmod::class]
    impl Tease {
        pub async fn tease(&mut self, cx: &mut Cx<Self>, lamp: Ref<Counter>) {
            loop {
                lamp.set(cx.choose([1, 2])).await;
            }
        }
    }

    let (mut sys, lamp) = counter();
    let tease = sys.create(Tease);
    sys.spawn(tease.tease(lamp));
    let waiter = sys.spawn(lamp.pass());
    let search = sys.explore().fairness(Fairness::Strong);
    let found = violation(search.eventually("passed", |s| s.result(waiter).is_some()));
    assert!(cycle(&found).steps().flat_map(|step| &step.choices).all(|choice| choice.took == 1));
}

#[test]
fn leads_to_is_owed_after_every_cause() {
    let (mut sys, counter) = counter();
    [1, 2, 1].into_iter().for_each(|count| sys.send(counter.set(count)));
    let leads = |from, to| {
        let is = |count| move |s: &sysmod::explore::State<'_>| s.get(counter).count == count;
        sys.explore().leads_to("follows", is(from), is(to))
    };
    leads(2, 1).check();
    leads(7, 8).check();
    let found = violation(leads(1, 2));
    assert_has(&found, "after which nothing has to happen");
    assert_eq!(found.trace().steps().count(), 3);
}

#[test]
fn symmetry_is_left_out_and_the_report_says_so() {
    let mut sys = System::new();
    let pair = [0, 0].map(|count| sys.create(Counter { count }));
    pair.iter().for_each(|counter| sys.send(counter.set(1)));
    let report =
        sys.explore().symmetric(pair).eventually("set", |s| s.get(pair[0]).count == 1).check();
    assert_eq!(report.states(), 4);
    assert_has(report, "left out");
}
