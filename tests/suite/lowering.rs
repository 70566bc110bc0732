//! Rust that the random bodies do not cover.

use std::collections::BTreeMap;
use std::fmt::Write;

use sysmod::FaultKind;
use sysmod::prelude::*;

use crate::{fault, saved};

#[sysmod::class]
#[derive(Default)]
pub struct Host {
    log: Vec<i64>,
    table: BTreeMap<u8, String>,
    count: i64,
}

#[sysmod::value]
pub struct Job {
    name: String,
    inner: (String, u8),
    id: u32,
}

macro_rules! bail {
    ($message:expr) => {
        return Err(String::from($message))
    };
}

#[sysmod::class]
impl Host {
    pub fn echo(&mut self, x: i64) -> i64 {
        self.log.push(x);
        self.count += 1;
        x
    }

    pub fn eat(&mut self, text: String) -> usize {
        text.len()
    }

    pub async fn borrows_between_waits(&mut self) -> String {
        self.table.insert(1, "one".into());
        self.echo(0).await;
        let Some(entry) = self.table.get(&1) else {
            self.echo(-1).await;
            return String::new();
        };
        if entry.is_empty() {
            self.echo(-2).await;
            return String::new();
        }
        let upper = entry.to_uppercase();
        let chosen = if self.count > 0 {
            self.echo(1).await;
            "waited"
        } else {
            "did not"
        };
        format!("{upper} {chosen}")
    }

    pub async fn partial_moves(&mut self, job: Job) -> (usize, u8, u32) {
        let size = self.eat(job.name).await + self.eat(job.inner.0).await;
        (size, job.inner.1, job.id)
    }

    pub async fn updates(&mut self, job: Job) -> (u32, u32) {
        let copy = Job { id: 1, ..job };
        self.echo(0).await;
        (copy.id, job.id)
    }

    pub async fn shadows(&mut self) -> Vec<i64> {
        let x = 1;
        let mut all = Vec::new();
        {
            let x = self.echo(x + 1).await;
            let y = x;
            let x = self.echo(x + 1).await;
            self.echo(0).await;
            all.extend([y, x]);
        }
        all.push(x);
        all
    }

    pub async fn keeps_types(&mut self) -> (u32, u16) {
        let mut small = 1_u8;
        self.echo(small.into()).await;
        small = 2;
        let late: u16;
        self.echo(0).await;
        late = "7".parse().unwrap();
        (small.leading_zeros(), late)
    }

    pub async fn formats(&mut self) -> String {
        let (label, width, mut text) = ("n", 4, String::new());
        write!(text, "{label}={:>width$}|{}|{{x}}", self.count, self.echo(5).await).unwrap();
        assert_eq!(self.count, self.echo(1).await, "the left side is read before the wait");
        debug_assert!(self.echo(2).await == 2);
        text
    }

    pub async fn fails_an_assertion(&mut self) {
        assert!(self.echo(1).await > 1);
    }

    pub async fn hidden_return(&mut self, x: i64) -> Result<i64, String> {
        if self.echo(x).await < 0 {
            bail!("negative");
        }
        Ok(i64::from(u8::try_from(self.echo(x).await).map_err(|error| error.to_string())?))
    }

    pub async fn optional(&mut self, x: i64) -> Option<i64> {
        Some(self.echo(x).await.checked_sub(i64::MAX)? + self.echo(1).await)
    }

    pub async fn inner_items(&mut self) -> i64 {
        #[sysmod::value]
        enum Stage {
            First(i64),
            Second,
        }
        use Stage::*;
        let base = 10;
        macro_rules! shifted {
            ($x:expr) => {
                $x + base
            };
        }
        let stages = [First(twice(2)), Second];
        let mut sum = 0;
        for stage in stages {
            const STEP: i64 = 100;
            sum += match stage {
                First(x) => self.echo(x).await + STEP,
                Second => self.echo(shifted!(1)).await,
            };
        }
        fn twice(x: i64) -> i64 {
            2 * x
        }
        sum
    }

    pub async fn ranges(&mut self) -> Vec<u8> {
        let mut seen = Vec::new();
        for byte in 254..=u8::MAX {
            self.echo(0).await;
            seen.push(byte);
        }
        for n in 0_u64.. {
            if self.echo(n as i64).await == 2 {
                break;
            }
        }
        for _ in 0..u64::MAX {
            if self.echo(9).await == 9 {
                break;
            }
        }
        seen
    }

    pub async fn endless(&mut self) {
        for x in std::iter::repeat(1) {
            self.echo(x).await;
        }
    }

    pub async fn place_after_wait(&mut self) -> Vec<i64> {
        self.log.push(self.echo(1).await + 1);
        self.log.clone()
    }

    pub async fn stored_call(&mut self, cx: &mut Cx<Self>) -> i64 {
        let later = cx.this().echo(2);
        self.echo(1).await + later.await
    }

    #[allow(clippy::too_many_arguments)]
    pub async fn many(
        &mut self,
        a: u8,
        b: u8,
        c: u8,
        d: u8,
        e: u8,
        f: u8,
        g: u8,
        h: u8,
        i: u8,
        j: u8,
        k: u8,
        l: u8,
        (m, n): (u8, u8),
        r#type: u8,
    ) -> Vec<u8> {
        self.echo(0).await;
        vec![a, b, c, d, e, f, g, h, i, j, k, l, m, n, r#type]
    }

    #[steps = "statement"]
    pub async fn atomic(&mut self) -> usize {
        self.count = 1;
        #[atomic]
        {
            let log = &mut self.log;
            log.push(1);
            log.push(2);
        }
        self.log.len()
    }

    pub async fn forgets(&mut self, needed: i64, dead: String) -> i64 {
        let length = dead.len() as i64;
        self.echo(length).await;
        needed
    }

    #[cfg(any())]
    pub fn configured(&self) -> Missing {}

    #[cfg(all(not(any()), test))]
    pub fn configured(&self) -> bool {
        true
    }
}

/// Runs a call, with the system saved and loaded after every step.
fn run<R: Data>(call: impl Fn(Ref<Host>) -> Call<R>) -> (R, Vec<i64>, usize) {
    let mut sys = System::new();
    let host = sys.create(Host::default());
    let thread = sys.spawn(call(host));
    let mut steps = 0;
    while sys.step().unwrap() {
        sys = System::load(saved(&sys).as_bytes()).unwrap();
        steps += 1;
    }
    (sys.result(thread).unwrap(), sys.get(host).log.clone(), steps)
}

#[test]
fn a_borrow_lives_through_branches_within_a_step() {
    assert_eq!(run(|h| h.borrows_between_waits()).0, "ONE waited");
}

#[test]
fn what_is_left_of_a_partly_moved_local_is_kept() {
    let job = Job { name: "ab".into(), inner: ("cde".into(), 4), id: 7 };
    assert_eq!(run(|h| h.partial_moves(job.clone())).0, (5, 4, 7));
    assert_eq!(run(|h| h.updates(job.clone())).0, (1, 7));
}

#[test]
fn a_shadowed_local_comes_back() {
    assert_eq!(run(|h| h.shadows()).0, [2, 3, 1]);
}

#[test]
fn a_dead_local_keeps_its_type() {
    assert_eq!(run(|h| h.keeps_types()).0, (6, 7));
}

#[test]
fn format_macros_wait_in_order() {
    assert_eq!(run(|h| h.formats()).0, "n=   0|5|{x}");
}

#[test]
fn a_failed_assertion_shows_what_was_written() {
    let mut sys = System::new();
    let host = sys.create(Host::default());
    assert_eq!(
        fault(sys.call(host.fails_an_assertion())).message(),
        "panicked: assertion failed: self.echo(1).await > 1"
    );
}

#[test]
fn errors_leave_early_also_from_macros() {
    assert_eq!(run(|h| h.hidden_return(-1)).0, Err("negative".into()));
    assert!(run(|h| h.hidden_return(300)).0.unwrap_err().contains("out of range"));
    assert_eq!(run(|h| h.hidden_return(3)).0, Ok(3));
    assert_eq!(run(|h| h.optional(-5)), (None, vec![-5], 3));
    assert_eq!(run(|h| h.optional(i64::MAX)).0, Some(1));
}

#[test]
fn inner_items_are_in_scope_after_a_wait() {
    assert_eq!(run(|h| h.inner_items()).0, 115);
}

#[test]
fn ranges_are_kept_and_end_where_they_should() {
    let (seen, log, _) = run(|h| h.ranges());
    assert_eq!((seen, log), (vec![254, 255], vec![0, 0, 0, 1, 2, 9]));
}

#[test]
fn an_endless_iterator_is_a_fault() {
    let mut sys = System::new();
    let host = sys.create(Host::default());
    assert_eq!(fault(sys.call(host.endless())).kind(), FaultKind::Limit);
}

#[test]
fn a_receiver_is_evaluated_after_the_wait() {
    assert_eq!(run(|h| h.place_after_wait()).0, [1, 2]);
}

#[test]
fn a_call_message_is_plain_data() {
    assert_eq!(run(|h| h.stored_call()), (3, vec![1, 2], 5));
}

#[test]
fn there_can_be_more_than_twelve_parameters_and_locals() {
    assert_eq!(
        run(|h| h.many(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, (13, 14), 15)).0,
        Vec::from_iter(1..=15)
    );
}

#[test]
fn an_atomic_block_is_one_step() {
    assert_eq!(run(|h| h.atomic()), (2, vec![1, 2], 3));
}

#[test]
fn a_frame_holds_only_what_is_still_needed() {
    let mut sys = System::new();
    let host = sys.create(Host::default());
    let thread = sys.spawn(host.forgets(4, "gone".into()));
    sys.step().unwrap();
    let frame = &sys.control_store().threads[&thread.id()].frames[0];
    assert_eq!(frame.locals, [("needed".into(), sysmod::inspect::Value::Int(4))]);
    let source = include_str!("lowering.rs").lines().nth(frame.line as usize - 1).unwrap();
    assert_eq!((&*frame.point, source.trim()), ("wait 1", "self.echo(length).await;"));
}

#[test]
fn operations_can_be_configured_out() {
    assert!(run(|h| h.configured()).0);
}
