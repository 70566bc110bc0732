//! The fast search against the plain one. `SEEDS=0..5000` tries more systems.

use std::collections::BTreeSet;
use std::ops::Range;

use sysmod::explore::{Fairness, Search, State, ViolationKind};
use sysmod::prelude::*;
use sysmod::schedule::Random;
use sysmod::trace::Entry;

use crate::generated::{Generated, Node, VALUES, generate};
use crate::plain::{self, Plain};
use crate::replayed;

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("SEEDS") else { return 0..48 };
    let (from, to) = range.split_once("..").unwrap();
    from.parse().unwrap()..to.parse().unwrap()
}

#[derive(Clone, Copy, Debug)]
struct Means {
    reduction: bool,
    symmetry: bool,
    threads: usize,
    fingerprints: bool,
}

const PLAINEST: Means =
    Means { reduction: false, symmetry: false, threads: 1, fingerprints: false };
const ALL_MEANS: [Means; 4] = [
    PLAINEST,
    Means { reduction: true, ..PLAINEST },
    Means { symmetry: true, threads: 2, fingerprints: true, ..PLAINEST },
    Means { reduction: true, symmetry: true, threads: 3, ..PLAINEST },
];

struct Case {
    generated: Generated,
    instant: bool,
    plain: Plain,
}

fn value(node: Option<&Node>) -> u8 {
    node.map_or(0, |node| node.value)
}

impl Case {
    fn search<'a>(&self, means: Means) -> Search<'a> {
        let search = self.generated.system.explore().instant_steps(self.instant);
        let alike = self.generated.alike.iter().copied().filter(|_| means.symmetry);
        search
            .reduction(means.reduction)
            .threads(means.threads)
            .fingerprints(means.fingerprints)
            .symmetric(alike)
    }

    fn values(&self, state: &State<'_>) -> Vec<u8> {
        self.generated.nodes.iter().map(|node| value(state.try_get(*node))).collect()
    }

    fn real_values(&self, system: &System) -> Vec<u8> {
        self.generated.nodes.iter().map(|node| value(system.try_get(*node))).collect()
    }

    fn all_values(&self) -> BTreeSet<Vec<u8>> {
        self.plain.states.iter().map(|(state, _)| self.real_values(state)).collect()
    }

    /// Returns the number of states.
    fn compare_verdict(&self, means: Means) -> u64 {
        let report = self.search(means).run().unwrap();
        let Plain { fault, deadlock, .. } = self.plain;
        let Some(violation) = report.violation() else {
            assert_eq!((fault, deadlock, report.holds()), (None, None, true));
            return report.states();
        };
        let nearest = if violation.is_deadlock() { deadlock } else { fault };
        assert!(nearest.is_some(), "{report}");
        let mut end = replayed(violation.trace());
        if violation.is_deadlock() {
            assert!(!end.step().unwrap() && end.deadlock().is_some());
        }
        if !means.reduction {
            let entries = violation.trace().entries();
            let is_move = |at: &usize| match entries[*at] {
                Entry::Time(_) => !matches!(entries[at + 1], Entry::Due { .. }),
                _ => matches!(entries[*at], Entry::Step(_) | Entry::Due { .. } | Entry::Work(_)),
            };
            let (moves, least) = (
                (0..entries.len()).filter(is_move).count(),
                fault.into_iter().chain(deadlock).min(),
            );
            // A tick of work just before a timer looks like that timer's own wait.
            let has_work = entries.iter().any(|entry| matches!(entry, Entry::Work(_)));
            assert!(Some(moves) == least || has_work && Some(moves) < least, "{least:?} {report}");
        }
        report.states()
    }

    fn compare_outcomes(&self, means: Means) {
        let finals =
            self.plain.finals.iter().map(|state| self.real_values(&self.plain.states[*state].0));
        let outcomes = self.search(means).deadlocks(false).outcomes(|state| self.values(state));
        assert_eq!(outcomes.unwrap(), finals.collect());
    }

    /// Properties see only some objects, so that the steps of the others can be reduced.
    fn compare_sightings(&self, means: Means, watched: &[usize]) {
        let nodes: &[_] =
            &watched.iter().map(|place| self.generated.nodes[*place]).collect::<Vec<_>>();
        let code = |values: &mut dyn Iterator<Item = u8>| {
            values.fold(0, |code, value| code * VALUES + value)
        };
        let mut search = self.search(means).deadlocks(false);
        for wanted in 0..VALUES.pow(nodes.len() as u32) {
            let is_seen = move |s: &State<'_>| {
                code(&mut nodes.iter().map(|n| value(s.try_get(*n)))) == wanted
            };
            search = search.sometimes(&wanted.to_string(), is_seen);
        }
        let report = search.run().unwrap();
        let real = |values: &[u8]| code(&mut watched.iter().map(|place| values[*place]));
        let expected: BTreeSet<_> = self.all_values().iter().map(|values| real(values)).collect();
        let is_met = |wanted: &u8| report.example(&wanted.to_string()).is_some();
        assert_eq!(
            (0..VALUES.pow(nodes.len() as u32)).filter(is_met).collect::<BTreeSet<_>>(),
            expected,
            "{means:?}"
        );
        let last = expected.last().unwrap();
        assert_eq!(
            real(&self.real_values(&replayed(report.example(&last.to_string()).unwrap()))),
            *last
        );
    }

    fn compare_states(&self) {
        let search = || self.search(PLAINEST).deadlocks(false);
        assert_eq!(search().reachable(|state| self.values(state)).unwrap(), self.all_values());
        let (states, plain) = (search().run().unwrap().states(), self.plain.states.len() as u64);
        assert!(states == plain || !self.generated.is_static, "{states} states, not {plain}");
    }

    fn compare_liveness(&self) {
        let node = self.generated.nodes[0];
        let check = |fairness| {
            let search = self.search(PLAINEST).deadlocks(false).fairness(fairness);
            let report =
                search.eventually("it changes", |s| value(s.try_get(node)) != 0).run().unwrap();
            if let Some(violation) = report.violation() {
                assert!(matches!(violation.kind(), ViolationKind::Liveness(_)));
                assert_eq!(value(replayed(violation.trace()).try_get(node)), 0);
            }
            report.holds()
        };
        let verdicts = [Fairness::None, Fairness::Weak, Fairness::Strong].map(check);
        assert_eq!(verdicts[0], self.plain.is_inevitable(|state| value(state.try_get(node)) != 0));
        assert!(verdicts.is_sorted(), "more fairness can only help: {verdicts:?}");
    }

    /// Both searches ask the runtime for the possible moves, so real runs have to confirm those.
    fn compare_with_runs(&self) {
        let reachable = self.all_values();
        for seed in 0..4 {
            let mut system = self.generated.system.clone();
            system.set_scheduler(Random::seeded(seed));
            for _ in 0..60 {
                if !system.step().unwrap() {
                    system.pass_time(u64::from(u32::MAX));
                }
                assert!(reachable.contains(&self.real_values(&system)));
            }
        }
    }
}

#[test]
fn the_fast_search_agrees_with_the_plain_one() {
    let (mut compared, mut reduced, mut folded, mut violated) = (0, 0, 0, 0);
    for seed in seeds() {
        println!("seed {seed}");
        let (generated, instant) = (generate(seed), seed % 2 == 1);
        let Some(plain) = plain::search(&generated.system, instant, 400) else { continue };
        let case = Case { generated, instant, plain };
        // What is created may be named in any order, and a broadcast goes by the order of names.
        let is_alike = case.search(ALL_MEANS[2]).deadlocks(false).run().is_ok();
        assert!(is_alike || !case.generated.is_static);
        let all_means =
            ALL_MEANS.map(|means| Means { symmetry: means.symmetry && is_alike, ..means });
        let states = all_means.map(|means| case.compare_verdict(means));
        compared += 1;
        violated += usize::from(case.plain.fault.or(case.plain.deadlock).is_some());
        reduced += usize::from(states[1] < states[0]);
        folded += usize::from(states[2] < states[0]);
        if case.plain.fault.is_none() {
            case.compare_states();
            case.compare_liveness();
            case.compare_with_runs();
            for means in all_means {
                case.compare_outcomes(means);
            }
            for means in &all_means[1..] {
                case.compare_sightings(*means, if seed % 4 < 2 { &[1] } else { &[0, 2] });
            }
        }
    }
    println!("{compared} compared: {reduced} reduced, {folded} by symmetry, {violated} violated");
    assert!(2 * compared > seeds().count() && 4 * reduced > compared && folded > 0 && violated > 0);
}
