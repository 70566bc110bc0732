//! Safety properties and their counterexamples.

use sysmod::explore::{Sampling, ViolationKind};
use sysmod::prelude::*;
use sysmod::schedule::{Priority, RunToCompletion};
use sysmod::trace::{Entry, Observer};
use sysmod::{Error, FaultKind};

use crate::{assert_has, replayed, violation};

#[sysmod::class]
pub struct Counter {
    pub count: u32,
}

#[sysmod::class]
impl Counter {
    pub async fn add_one(&mut self, cx: &mut Cx<Self>) {
        let seen = self.count;
        cx.pause().await;
        self.count = seen + 1;
    }

    pub async fn count_to(&mut self, cx: &mut Cx<Self>, end: u32) {
        while self.count < end {
            self.count += 1;
            cx.pause().await;
        }
    }

    pub fn divide(&mut self) -> u32 {
        10 / (1 - self.count.min(1))
    }

    pub fn insist(&mut self, not: u32) {
        assert_ne!(self.count, not);
    }

    #[when(self.count == 1)]
    pub fn pass(&mut self) {}

    pub fn set(&mut self, count: u32) {
        self.count = count;
    }

    #[priority(1)]
    pub fn reset(&mut self) {
        self.count = 0;
    }

    pub async fn spin(&mut self, cx: &mut Cx<Self>) {
        loop {
            cx.pause().await;
        }
    }

    pub async fn churn(&mut self, cx: &mut Cx<Self>) {
        let mut old = cx.create(Counter { count: 0 });
        loop {
            let new = cx.create(Counter { count: 0 });
            cx.fork(new.set(1)).await;
            cx.destroy(old);
            old = new;
        }
    }

    pub fn adopt(&mut self, cx: &mut Cx<Self>, pet: Ref<Pet>) {
        cx.link(Keeps { keeper: cx.this(), pets: pet });
    }

    pub fn release(&mut self, cx: &mut Cx<Self>, pet: Ref<Pet>) {
        cx.unlink(Keeps { keeper: cx.this(), pets: pet });
    }
}

#[sysmod::class]
pub struct Pet;

#[sysmod::association]
pub struct Keeps {
    #[end("1")]
    keeper: Ref<Counter>,
    #[end("*")]
    pets: Ref<Pet>,
}

pub fn counter() -> (System, Ref<Counter>) {
    let mut sys = System::new();
    let counter = sys.create(Counter { count: 0 });
    (sys, counter)
}

fn race() -> (System, Ref<Counter>) {
    let (mut sys, counter) = counter();
    sys.set_name(counter, "counter");
    sys.spawn(counter.add_one());
    sys.spawn(counter.add_one());
    (sys, counter)
}

#[test]
fn a_counterexample_tells_lines_and_changes() {
    let (sys, counter) = race();
    let found = violation(sys.explore().finally("both count", |s| s.get(counter).count == 2));
    let file = file!();
    let expected = format!(
        "\"both count\" is false in a final state
in this run:
   1. t1 enters add_one() of counter, at {file}:18
   2. t2 enters add_one() of counter, at {file}:18
   3. t1 goes on in add_one of counter, at {file}:20
        count: 0 -> 1
   4. t2 goes on in add_one of counter, at {file}:20"
    );
    assert_eq!(found.to_string(), expected);
    assert_eq!(replayed(found.trace()).get(counter).count, 1);
    assert!(matches!(found.trace().entries().last(), Some(Entry::Finding(_))));
}

#[test]
#[should_panic(expected = "count: 0 -> 1")]
fn check_fails_a_test_with_the_counterexample() {
    let (sys, counter) = race();
    sys.explore().invariant("zero", |s| s.get(counter).count == 0).check();
}

#[test]
fn a_panic_is_a_fault() {
    let (mut sys, counter) = race();
    sys.spawn(counter.divide());
    let found = violation(sys.explore().reduction(false));
    assert!(
        matches!(found.kind(), ViolationKind::Fault(fault) if fault.kind() == FaultKind::Panic)
    );
    assert_eq!(found.trace().steps().count(), 3);
    assert!(matches!(sys.explore().outcomes(|_| ()), Err(Error::Fault(_))));
}

#[test]
fn a_deadlock_is_an_error_for_outcomes_unless_allowed() {
    let (mut sys, counter) = race();
    sys.spawn(counter.pass());
    assert!(matches!(sys.explore().reachable(|_| ()), Err(Error::Deadlock(_))));
    assert_eq!(
        sys.explore().deadlocks(false).outcomes(|s| s.get(counter).count).unwrap(),
        [1, 2].into()
    );
}

#[test]
fn sometimes_gives_an_example_or_a_violation() {
    let (sys, counter) = race();
    let reaches =
        |count| sys.explore().sometimes("reached", move |s| s.get(counter).count == count);
    assert_eq!(replayed(reaches(2).check().example("reached").unwrap()).get(counter).count, 2);
    assert_eq!(*violation(reaches(3)).kind(), ViolationKind::Never("reached".into()));
}

#[test]
fn properties_see_pending_signals_and_links() {
    let (mut sys, counter) = counter();
    let pet = sys.create(Pet);
    sys.send(counter.set(1));
    sys.send(counter.adopt(pet));
    let seen =
        sys.explore().reachable(|s| (s.pending(counter).len(), Keeps::pets(s, counter).len()));
    assert_eq!(seen.unwrap(), [(2, 0), (1, 0), (0, 1)].into());

    sys.spawn(counter.release(pet));
    assert_has(violation(sys.explore()), "has 0 of Keeps::keeper");
}

#[test]
fn a_loop_of_invisible_steps_starves_nobody() {
    let (mut sys, watched) = counter();
    let idler = sys.create(Counter { count: 0 });
    sys.spawn(idler.spin());
    sys.spawn(watched.count_to(3));
    violation(sys.explore().invariant("low", |s| s.get(watched).count < 3));
}

#[test]
fn reduction_takes_independent_threads_in_one_order() {
    let mut sys = System::new();
    for _ in 0..6 {
        let counter = sys.create(Counter { count: 0 });
        sys.spawn(counter.count_to(9));
    }
    assert_eq!(sys.explore().check().states(), 6 * 10 + 1);
}

#[test]
fn creating_and_destroying_in_a_loop_is_finite() {
    let (mut sys, counter) = counter();
    sys.spawn(counter.churn());
    let crowd = sys.explore().max_states(100).reachable(|s| s.objects::<Counter>().len());
    assert_eq!(crowd.unwrap(), [1, 3].into());
}

#[test]
fn a_scheduler_narrows_the_search() {
    let (mut sys, counter) = race();
    let count =
        |search: sysmod::explore::Search<'_>| search.outcomes(|s| s.get(counter).count).unwrap();
    assert_eq!(count(sys.explore().scheduler(RunToCompletion::new())), [2].into());
    sys.spawn(counter.reset());
    assert_eq!(count(sys.explore()), [0, 1, 2].into());
    assert_eq!(count(sys.explore().scheduler(Priority::new())), [1, 2].into());
}

#[test]
fn inputs_come_at_rest_and_can_end_a_wait() {
    let (mut sys, counter) = counter();
    sys.spawn(counter.pass());
    let offered = |count| sys.explore().input(counter.set(count)).input(counter.reset());
    assert_eq!(offered(1).reachable(|s| s.get(counter).count).unwrap(), [0, 1].into());
    assert!(violation(offered(2)).is_deadlock());

    let found = violation(offered(1).invariant("zero", |s| s.get(counter).count == 0));
    assert_has(&found, "the outside sends set(1)");
    assert_eq!(replayed(found.trace()).get(counter).count, 1);
}

#[test]
fn an_observer_sees_every_transition_and_can_refuse_one() {
    struct NoTwo;

    impl Observer for NoTwo {
        fn observe(&mut self, system: &System, _: &Entry) -> sysmod::Result<()> {
            let is_two = system.objects::<Counter>().any(|counter| system.get(counter).count == 2);
            if is_two { Err(Error::Invalid("two".into())) } else { Ok(()) }
        }
    }

    let (sys, _) = race();
    let monitor = sysmod::conformance::Monitor::new(&sys);
    sys.explore().observe(|| monitor.clone()).check();
    let found = violation(sys.explore().observe(|| NoTwo));
    assert_eq!(
        (found.kind(), found.trace().steps().count()),
        (&ViolationKind::Observer("two".into()), 4)
    );
}

#[test]
fn priorities_find_what_random_runs_miss() {
    let (mut sys, counter) = counter();
    sys.spawn(counter.count_to(50));
    sys.spawn(counter.insist(40));
    let random = sys.explore().sample(Sampling::random(300)).check();
    assert!(!random.holds());
    assert_has(random, "incomplete: only 300 runs");

    let found = |seed| violation(sys.explore().sample(Sampling::pct(1000, 2).seed(seed)));
    assert_eq!(replayed(found(7).trace()).get(counter).count, 40);
    assert_eq!(found(7).trace(), found(7).trace());
}

#[test]
fn random_runs_find_a_race() {
    let (sys, counter) = race();
    violation(
        sys.explore().sample(Sampling::random(50)).finally("two", |s| s.get(counter).count == 2),
    );
}
