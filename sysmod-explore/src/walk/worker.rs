//! What one thread of the search does with its share of a level. It only reads what is shared.

use super::seen::{SHARDS, Seen, StateId, shard_of};
use crate::hash::hash_words;
use crate::judge::{Finding, Judge};
use crate::reduction::Reduction;
use crate::space::{Expansion, Miss, Space};

#[derive(Default)]
pub(crate) struct Worker {
    pub judge: Judge,
    /// For each shard, rows of a hash, a parent and a state.
    pub found: [Vec<u64>; SHARDS],
    /// The rows of the level that the cache had no answer for.
    pub missed: Vec<u64>,
    pub finding: Option<(StateId, Finding)>,
    pub examples: Vec<(usize, StateId, Vec<usize>)>,
    pub transitions: u64,
    state: Expansion,
    successors: Vec<u64>,
}

#[derive(Clone, Copy)]
pub(crate) struct Shared<'a> {
    pub space: &'a Space<'a>,
    pub seen: &'a Seen,
    pub reduction: Option<&'a Reduction>,
}

impl Worker {
    /// Judges and expands rows of a number and a state.
    pub fn work(&mut self, shared: Shared<'_>, rows: &[u64]) {
        let width = shared.space.columns.width();
        self.judge.prepare(shared.space);
        for row in rows.chunks_exact(width + 1) {
            if self.visit(shared, row[0] as StateId, &row[1..]).is_err() {
                self.missed.extend_from_slice(row);
                continue;
            }
            for successor in self.successors.chunks_exact(width) {
                let hash = hash_words(successor);
                let found = &mut self.found[shard_of(hash)];
                found.extend([hash, row[0]]);
                successor.iter().for_each(|word| found.push(*word));
                self.transitions += 1;
            }
        }
    }

    #[inline]
    fn visit(&mut self, shared: Shared<'_>, id: StateId, words: &[u64]) -> Result<(), Miss> {
        let Shared { space, seen, reduction } = shared;
        space.load(words, &mut self.state);
        space.expand(&mut self.state)?;
        let mut is_reduced = false;
        if let Some((reduction, set)) = reduction.and_then(|r| Some((r, r.stubborn(&self.state)?)))
        {
            self.step(space, id, |leaf| reduction.includes(set, leaf))?;
            // Otherwise a loop of invisible steps could keep the other threads waiting for ever.
            let mut successors = self.successors.chunks_exact(words.len());
            is_reduced = successors.any(|next| seen.is_deeper(hash_words(next), next));
            if is_reduced {
                reduction.commit(set, &self.state);
            }
        }
        if !is_reduced {
            self.step(space, id, |_| true)?;
        }
        if let Some(finding) = self.judge.judge(space, &self.state) {
            note(&mut self.finding, id, finding);
        }
        while let Some((property, swaps)) = self.judge.newly_met.pop() {
            self.examples.push((property, id, swaps));
        }
        Ok(())
    }

    /// Finds the successors by the leaves that `is_taken` accepts.
    #[inline]
    fn step(
        &mut self,
        space: &Space<'_>,
        id: StateId,
        is_taken: impl Fn(u32) -> bool,
    ) -> Result<(), Miss> {
        self.successors.clear();
        for &leaf in self.state.leaves.iter().filter(|leaf| is_taken(**leaf)) {
            for outcome in &space.leaves[leaf as usize].outcomes {
                if let Some(failure) = &outcome.failure {
                    note(&mut self.finding, id, Finding::of(failure));
                    continue;
                }
                let start = self.successors.len();
                self.state.words.iter().for_each(|word| self.successors.push(*word));
                let successor = &mut self.successors[start..];
                space.apply(outcome, &self.state.values, successor)?;
                if let Some(symmetry) = &space.symmetry {
                    symmetry.normalise(&space.columns, successor);
                }
            }
        }
        Ok(())
    }
}

/// Keeps the finding of the least rank, and of those the one in the state with the least number.
#[cold]
pub(crate) fn note(kept: &mut Option<(StateId, Finding)>, id: StateId, finding: Finding) {
    if kept.as_ref().is_none_or(|(own, kept)| (finding.rank, id) < (kept.rank, *own)) {
        *kept = Some((id, finding));
    }
}
