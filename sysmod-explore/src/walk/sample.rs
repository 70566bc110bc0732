//! Seeded runs, for what is too large to search.

use fastrand::Rng;

use super::{Counterexample, Survey};
use crate::judge::{Finding, Judge};
use crate::limits::{Gauge, Limit};
use crate::settings::Sampling;
use crate::space::{Act, Expansion, Halt, Outcome, Space};

const DEFAULT_DEPTH: usize = 1000;

pub(crate) fn sample(
    space: &mut Space<'_>,
    gauge: &mut Gauge,
    sampling: Sampling,
) -> Result<Survey, Halt> {
    let mut survey = Survey { limit: Some(Limit::Runs(sampling.runs)), ..Survey::default() };
    let (mut rng, mut judge, mut state) =
        (Rng::with_seed(sampling.seed), Judge::default(), Expansion::default());
    let depth = space.settings.limits.depth.unwrap_or(DEFAULT_DEPTH);
    'runs: for _ in 0..sampling.runs {
        let mut ranks = sampling.bug_depth.map(|bugs| Ranks::new(bugs, survey.depth, &mut rng));
        // Each move as its leaf and its place there.
        let (mut words, mut run) = (vec![0], Vec::new());
        loop {
            if let Err(limit) = gauge.check(survey.states, run.len(), space.bytes()) {
                survey.limit = Some(limit);
                break 'runs;
            }
            space.study(&words, &mut state)?;
            (survey.states, survey.depth) = (survey.states + 1, survey.depth.max(run.len()));
            judge.prepare(space);
            let mut finding = judge.judge(space, &state);
            let met = judge.newly_met.drain(..);
            survey.examples.extend(met.map(|(property, _)| (property, acts(space, &run))));
            if finding.is_none() {
                let picked = pick(space, &state, ranks.as_mut(), run.len(), &mut rng);
                let Some(picked) = picked.filter(|_| run.len() < depth) else { break };
                run.push(picked);
                survey.transitions += 1;
                finding = outcome(space, picked).failure.as_deref().map(Finding::of);
                words = space.successor(outcome(space, picked), &state);
            }
            if let Some(Finding { kind, .. }) = finding {
                let stem = acts(space, &run);
                survey.counterexample = Some(Counterexample { kind, stem, cycle: Vec::new() });
                survey.limit = None;
                break 'runs;
            }
        }
    }
    Ok(Survey { bytes: space.bytes(), ..survey })
}

fn outcome<'s>(space: &'s Space<'_>, (leaf, place): (u32, usize)) -> &'s Outcome {
    &space.leaves[leaf as usize].outcomes[place]
}

fn acts(space: &Space<'_>, run: &[(u32, usize)]) -> Vec<Act> {
    run.iter().map(|picked| (*outcome(space, *picked).act).clone()).collect()
}

fn pick(
    space: &Space<'_>,
    state: &Expansion,
    ranks: Option<&mut Ranks>,
    step: usize,
    rng: &mut Rng,
) -> Option<(u32, usize)> {
    let places =
        |&leaf: &u32| (0..space.leaves[leaf as usize].outcomes.len()).map(move |at| (leaf, at));
    let mut options: Vec<_> = state.leaves.iter().flat_map(places).collect();
    if let Some(ranks) = ranks {
        // The lanes of one thread share a rank. Each other lane has its own.
        let mover = |option: &(u32, usize)| {
            let lane = outcome(space, *option).lane as usize;
            space.lanes[lane].process.map_or(2 * lane + 1, |process| 2 * process)
        };
        let first = ranks.first(options.iter().map(mover), step, rng)?;
        options.retain(|option| mover(option) == first);
    }
    // Drawn with a fixed width, so that a seed means the same on every machine.
    (!options.is_empty()).then(|| options[rng.u64(..options.len() as u64) as usize])
}

/// The priorities of one run of probabilistic concurrency testing.
struct Ranks {
    ranks: Vec<i64>,
    /// The steps after which the thread that has moved drops below all others.
    drops: Vec<u64>,
}

impl Ranks {
    /// `length` is that of the longest run so far.
    fn new(bug_depth: u32, length: usize, rng: &mut Rng) -> Ranks {
        let drops =
            (1..u64::from(bug_depth).min(length as u64 + 2)).map(|_| rng.u64(..=length as u64));
        Ranks { drops: drops.collect(), ranks: Vec::new() }
    }

    fn first(
        &mut self,
        movers: impl Iterator<Item = usize> + Clone,
        step: usize,
        rng: &mut Rng,
    ) -> Option<usize> {
        let known = self.ranks.len().max(movers.clone().max()? + 1);
        self.ranks.resize_with(known, || rng.i64(0..));
        let first = movers.max_by_key(|mover| self.ranks[*mover])?;
        if self.drops.contains(&(step as u64)) {
            self.ranks[first] = -1 - step as i64;
        }
        Some(first)
    }
}
