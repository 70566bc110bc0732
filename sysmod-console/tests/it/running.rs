//! Messages, time, steps and breakpoints.

use sysmod::System;
use sysmod::trace::Trace;

use crate::script::{results, run};

const RACE: &str = "pause\nspawn c.racy\nspawn c.racy\n";

fn count(flags: &[&str], script: &str) -> i64 {
    run(flags, format!("{script}\nshow c.count")).out.lines().last().unwrap().parse().unwrap()
}

#[test]
fn calls_are_written_in_several_ways() {
    let script = "call c.add(1)\ncall c add 1\ncall #1.add(n = 1)\ncall Counter.double 4\n\
                  call Counter::double(5)";
    assert_eq!(results(script), "1\n2\n3\n8\n10\n");
}

#[test]
fn time_passes_only_on_wait() {
    let timer = "send c.tick_every(100)\n";
    for (wait, ticks) in [("run", 0), ("wait 99ms", 0), ("wait", 1), ("wait 1.5 s", 15)] {
        assert_eq!(count(&[], &format!("{timer}{wait}")), ticks, "{wait}");
    }
    assert_eq!(count(&[], &format!("{timer}wait 1min 250ms")), 602);
    assert_eq!(run(&[], "wait 0.5ms").status, 2);
}

#[test]
fn a_fault_is_reported_and_the_console_goes_on() {
    let outcome = run(&[], "call c.twice(Nil)\ncall c.add(1)");
    assert!(outcome.err.starts_with("error: line 1: fault:"), "{}", outcome.err);
    assert_eq!((&*outcome.out, outcome.status), ("1\n", 1));
}

#[test]
fn a_deadlock_fails_only_a_run_that_ends_in_it() {
    let stuck = run(&[], "call c.take");
    assert!(stuck.err.contains("whose guard `self.count > 0` does not hold"));
    assert_eq!(stuck.status, 1);
    let freed = run(&[], "call c.take\nset c.count = 1");
    assert_eq!((&*freed.out, freed.status), ("t1 has not returned yet\nt1 finished\n", 0));
}

#[test]
fn an_endless_run_is_paused() {
    for script in ["send spin\nshow", "send tick_every 1\nwait 1000d\nshow"] {
        let outcome = run(&["--max-steps", "500"], script);
        assert!(outcome.err.contains("not at rest after 50"), "{}", outcome.err);
        assert!(outcome.out.contains("time: "));
        assert_eq!(outcome.status, 3);
    }
}

#[test]
fn the_schedule_is_chosen_by_flag_or_by_hand() {
    let race = format!("{RACE}run");
    assert_eq!(count(&[], &race), 1);
    assert_eq!(count(&["--scheduler=run-to-completion"], &race), 2);
    assert_eq!(count(&[], &format!("{RACE}step 2 t2\nrun")), 2);
    let seeded = || (0..12).map(|seed| count(&["--seed", &seed.to_string()], &race));
    assert!(seeded().eq(seeded()));
    assert!(seeded().any(|count| count == 1) && seeded().any(|count| count == 2));
}

#[test]
fn going_back_restores_every_earlier_state() {
    let start = format!("send tick_every 1\nwait 1200\nnew Counter d\n{RACE}spawn d.twice(c)\n");
    let script = format!("{start}{}{}", "step\n".repeat(9), "back\n".repeat(9));
    let lines = run(&["--json", "--seed", "3"], script).json();
    let states: Vec<_> = lines[7..].iter().map(|l| (&l["objects"], &l["threads"])).collect();
    assert!(states.iter().eq(states.iter().rev()));
    assert_ne!(states[0], states[9]);
    assert_eq!(count(&[], &format!("{start}back 99999")), 0);
    assert_eq!(count(&[], &format!("{RACE}run\nback 4\nstep 2 t1\nrun")), 2);
}

#[test]
fn breakpoints_stop_before_an_operation_and_after_a_write() {
    let counts = |script: &str| -> Vec<_> {
        let lines = run(&["--json"], format!("{script}\ncall c.twice(c)\nrun\nrun")).json();
        lines[2..].iter().map(|l| l["objects"][0]["attributes"]["count"].clone()).collect()
    };
    assert_eq!(counts("break Counter.add"), [0, 1, 2]);
    assert_eq!(counts("watch c.count"), [1, 2, 2]);
    let line = include_str!("model.rs").lines().position(|line| line.contains("count += n"));
    assert_eq!(counts(&format!("break model.rs:{}", line.unwrap() + 1)), [0, 1, 2]);
    assert_eq!(count(&[], "break c.add\nclear 1\ncall c.twice(c)"), 2);
}

#[test]
fn a_trace_replays_also_after_going_back() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("run.jsonl");
    let script = format!("{RACE}run\nback 4\nstep 2 t2\nrun\ncall c.add(5)");
    assert_eq!(count(&["--trace", file.to_str().unwrap()], &script), 7);
    let trace = Trace::load(std::fs::File::open(file).unwrap()).unwrap();
    let mut system = System::new();
    system.replay(&trace).unwrap();
    assert_eq!(system.data_store().objects[0].attributes[0].1.to_string(), "7");
}
