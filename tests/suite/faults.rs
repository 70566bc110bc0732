use sysmod::prelude::*;
use sysmod::{Error, FaultKind};

use crate::{fault, saved};

#[sysmod::class(buffer = 3)]
#[derive(Default)]
pub struct Probe {
    value: i64,
    signals: u32,
}

#[sysmod::class]
impl Probe {
    pub async fn descend(&self, depth: u32) -> u32 {
        if depth == 0 { 0 } else { self.descend(depth - 1).await + 1 }
    }

    pub async fn for_ever(&self) {
        self.for_ever().await;
    }

    pub fn count(&mut self) {
        self.signals += 1;
    }

    pub fn divide(&mut self, cx: &mut Cx<Self>, by: i64) {
        self.value = 7;
        cx.send(cx.this().count());
        cx.spawn(cx.this().count());
        cx.after(1, cx.this().count());
        self.value /= by; // the line of the panic
    }

    #[synchronized]
    pub async fn locked_divide(&mut self, by: i64) {
        self.divide(by).await;
    }

    pub async fn relay(&self, other: Ref<Probe>) {
        other.count().await;
    }

    pub fn flood(&self, cx: &mut Cx<Self>, other: Ref<Probe>, signals: u32) {
        for _ in 0..signals {
            cx.send(other.count());
        }
    }

    #[when(10 / self.value > 0)]
    pub fn badly_guarded(&self) {}

    #[when(self.value == wanted)]
    pub fn wait_for(&self, wanted: i64) {}

    pub fn later(&self) -> i64 {
        sysmod::unwritten!("src/bodies/probe.rs")
    }
}

fn probe() -> (System, Ref<Probe>) {
    let mut sys = System::new();
    let probe = sys.create(Probe::default());
    (sys, probe)
}

#[test]
fn a_recursion_a_million_frames_deep_finishes() {
    let (mut sys, probe) = probe();
    assert_eq!(sys.call(probe.descend(1_000_000)).unwrap(), 1_000_000);
}

#[test]
fn an_endless_recursion_is_a_fault() {
    let (mut sys, probe) = probe();
    let fault = fault(sys.call(probe.for_ever()));
    assert_eq!(fault.kind(), FaultKind::Limit);
    assert!(
        fault.to_string().contains("Probe::for_ever") && fault.to_string().lines().count() < 30,
        "{fault}"
    );
    assert_eq!(sys.call(probe.descend(2)).unwrap(), 2);
}

#[test]
fn a_panic_keeps_its_writes_puts_out_nothing_and_releases_its_locks() {
    let (mut sys, probe) = probe();
    let (first, second) = (sys.spawn(probe.locked_divide(0)), sys.spawn(probe.locked_divide(7)));
    let fault = fault(sys.run());
    assert_eq!(
        (fault.kind(), fault.thread(), sys.get(probe).value),
        (FaultKind::Panic, Some(first.id()), 7)
    );
    let stack: Vec<_> = fault.stack().iter().map(|site| (site.method, site.object)).collect();
    assert_eq!(stack, [("divide", probe.into()), ("locked_divide", probe.into())]);
    let (file, line) = fault.location().unwrap();
    assert!(
        file.ends_with("faults.rs")
            && include_str!("faults.rs")
                .lines()
                .nth(line as usize - 1)
                .unwrap()
                .contains("the line of")
    );
    sys.run().unwrap();
    assert_eq!(
        (sys.result(first), sys.result(second), sys.get(probe).signals),
        (None, Some(()), 3)
    );
}

#[test]
fn nil_is_a_fault_for_calls_and_signals() {
    let (mut sys, probe) = probe();
    let nil = Ref::<Probe>::NIL;
    assert_eq!(fault(sys.call(probe.relay(nil))).kind(), FaultKind::Nil);
    assert_eq!(fault(sys.call(probe.flood(nil, 1))).kind(), FaultKind::Nil);
    assert_eq!(fault(sys.call(nil.count())).kind(), FaultKind::Nil);
    sys.send(nil.count());
    assert!(fault(sys.step()).location().unwrap().0.ends_with("faults.rs"));
    assert!(!sys.step().unwrap());
}

#[test]
fn a_full_buffer_is_the_senders_fault() {
    let (mut sys, probe) = probe();
    assert_eq!(fault(sys.call(probe.flood(probe, 4))).kind(), FaultKind::Limit);
    sys.call(probe.flood(probe, 3)).unwrap();
    sys.run().unwrap();
    assert_eq!(sys.get(probe).signals, 3);
}

#[test]
fn a_guard_that_panics_is_a_fault() {
    let (mut sys, probe) = probe();
    assert_eq!(fault(sys.call(probe.badly_guarded())).kind(), FaultKind::Panic);
}

#[test]
fn an_unwritten_body_names_its_file() {
    let (mut sys, probe) = probe();
    let fault = fault(sys.call(probe.later()));
    assert!(
        fault.kind() == FaultKind::Unwritten && fault.to_string().contains("src/bodies/probe.rs"),
        "{fault}"
    );
}

#[test]
fn a_deadlock_says_who_waits_for_what_and_the_outside_can_end_it() {
    let (mut sys, probe) = probe();
    let thread = sys.spawn(probe.wait_for(5));
    let Err(Error::Deadlock(deadlock)) = sys.run() else { panic!("no deadlock") };
    assert_eq!(
        deadlock.to_string(),
        "deadlock:\n  thread t1 waits for `wait_for` of Probe #1, whose guard `self.value == wanted` does not hold"
    );
    sys.get_mut(probe).value = 5;
    sys.run().unwrap();
    assert_eq!(sys.result(thread), Some(()));
}

#[test]
fn finished_calls_and_handled_signals_leave_nothing_behind() {
    let (mut sys, probe) = probe();
    let before = saved(&sys);
    sys.call(probe.descend(3)).unwrap();
    sys.send(probe.descend(3));
    sys.run().unwrap();
    fault(sys.call(probe.later()));
    assert_eq!(saved(&sys), before);
}
