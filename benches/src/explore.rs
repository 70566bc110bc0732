//! Drives the two model checkers. `result` is the number of unique states.

use crate::measure::{Clock, Report, Scratch, child};
use stateright::{Checker, Model};
use std::hash::Hash;

pub fn with_stateright<M>(peer: &str, model: M) -> Option<Report>
where
    M: Model + Send + Sync + 'static,
    M::State: Hash + Clone + PartialEq + std::fmt::Debug + Send + Sync,
    M::Action: Clone + PartialEq + std::fmt::Debug,
{
    fn finish<M: Model>(clock: Clock, checker: impl Checker<M>) -> Report
    where
        M::State: Clone + PartialEq,
        M::Action: Clone + PartialEq,
    {
        let checker = checker.join();
        let states = checker.unique_state_count() as u64;
        let mut report = clock.stop(states, states);
        assert!(checker.discoveries().is_empty(), "the invariant is violated");
        report.extra = vec![
            ("transitions", checker.state_count() as f64),
            ("depth", checker.max_depth() as f64),
        ];
        report
    }

    let (clock, checker) = (Clock::start(), model.checker());
    Some(match peer {
        "stateright-bfs1" => finish(clock, checker.threads(1).spawn_bfs()),
        "stateright-bfs2" => finish(clock, checker.threads(2).spawn_bfs()),
        "stateright-dfs1" => finish(clock, checker.threads(1).spawn_dfs()),
        "stateright-dfs2" => finish(clock, checker.threads(2).spawn_dfs()),
        _ => return None,
    })
}

/// `states` and `depth` are upper bounds, which size pan's hash table and stack.
pub fn with_spin(peer: &str, promela: &str, n: u64, states: u64, depth: u64) -> Option<Report> {
    let reduction = match peer {
        "spin" => None,
        "spin-noreduce" => Some("-DNOREDUCE"),
        _ => return None,
    };
    let dir = Scratch::with_files(&[("model.pml", promela)]);
    let (generate, _) = child(dir.command("spin").args([&format!("-DN={n}"), "-a", "model.pml"]));
    let (gcc, _) = child(
        dir.command("gcc").args(["-O2", "-w", "-DSAFETY", "-o", "pan", "pan.c"]).args(reduction),
    );
    let flags =
        ["-n".to_string(), format!("-m{depth}"), format!("-w{}", (states.ilog2() + 2).max(10))];
    let (mut report, output) = child(dir.command(dir.0.join("pan")).args(flags));
    let cut_short =
        ["too small", "not completed", "out of memory"].iter().any(|s| output.contains(s));
    assert!(output.contains("errors: 0") && !cut_short, "{output}");

    let before =
        |label: &str| output.split_once(label).unwrap().0.split_whitespace().next_back().unwrap();
    let number = |label: &str| before(label).parse::<f64>().unwrap();
    report.result = number(" states, stored") as u64;
    report.ops = report.result;
    report.extra = vec![
        ("transitions", number(" transitions (=")),
        ("depth", number(", errors:")),
        ("bytes_per_state", (report.peak_rss_kb * 1024) as f64 / report.result as f64),
        ("compile_seconds", ((generate.seconds + gcc.seconds) * 1e3).round() / 1e3),
    ];
    Some(report)
}
