//! All states with their moves, for the properties that no single state can break.

use std::collections::VecDeque;

use sysmod_runtime::Error;
use sysmod_runtime::parts::Key;

use super::seen::{Seen, StateId};
use super::{Counterexample, path};
use crate::limits::{Gauge, Limit};
use crate::space::{Act, Expansion, Halt, Source, Space};
use crate::violation::ViolationKind;

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub to: StateId,
    pub lane: u32,
}

pub(crate) struct Graph<'s> {
    pub seen: &'s Seen,
    /// Where the edges of each state begin.
    starts: Vec<usize>,
    edges: Vec<Edge>,
    /// For each lane, whether a run has to go on while it can move.
    is_obliged: Vec<bool>,
}

impl<'s> Graph<'s> {
    /// The graph of a complete search that was exact, and used neither reduction nor symmetry.
    pub fn new(
        space: &mut Space<'_>,
        seen: &'s Seen,
        gauge: &mut Gauge,
    ) -> Result<Result<Graph<'s>, Limit>, Halt> {
        /// What the searches for cycles need for each state.
        const WORKING_BYTES: usize = 48;
        let (mut starts, mut edges, mut state) = (vec![0], Vec::new(), Expansion::default());
        for id in 0..seen.end() as StateId {
            if let Some(words) = seen.words(id) {
                space.study(words, &mut state)?;
                edges.extend(space.outcomes(&state).map(|outcome| {
                    let to = seen.find(&space.successor(outcome, &state));
                    Edge { to: to.expect("the search was complete"), lane: outcome.lane }
                }));
            }
            starts.push(edges.len());
            if id % 4096 == 0 {
                let own = size_of_val(&edges[..]) + WORKING_BYTES * starts.len();
                if let Err(limit) = gauge.check(seen.len(), 0, seen.bytes() + space.bytes() + own) {
                    return Ok(Err(limit));
                }
            }
        }
        let is_obliged = space.lanes.iter().map(|lane| lane.source.is_obliged()).collect();
        Ok(Ok(Graph { seen, starts, edges, is_obliged }))
    }

    /// A bound on the numbers of states. Some below it are not in use, and have no edges.
    pub fn end(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edges(&self, from: StateId) -> &[Edge] {
        &self.edges[self.starts[from as usize]..self.starts[from as usize + 1]]
    }

    /// The lanes that are owed a move in a state, some more than once.
    pub fn enabled(&self, state: StateId) -> impl Iterator<Item = u32> {
        self.edges(state)
            .iter()
            .map(|edge| edge.lane)
            .filter(|lane| self.is_obliged[*lane as usize])
    }

    /// The shortest way from one of `starts` over edges that `may_take` accepts, that ends in one
    /// that `is_last` accepts. Returns where it starts, too.
    pub fn way(
        &self,
        starts: impl IntoIterator<Item = StateId>,
        may_take: impl Fn(Edge) -> bool,
        is_last: impl Fn(Edge) -> bool,
    ) -> Option<(StateId, Vec<Edge>)> {
        let mut queue = VecDeque::from_iter(starts);
        let mut came_by = vec![None; self.end()];
        queue.iter().for_each(|start| came_by[*start as usize] = Some((*start, 0)));
        while let Some(mut state) = queue.pop_front() {
            for &edge in self.edges(state).iter().filter(|edge| may_take(**edge)) {
                if is_last(edge) {
                    let mut way = vec![edge];
                    while let Some((from, lane)) =
                        came_by[state as usize].filter(|by| by.0 != state)
                    {
                        way.push(Edge { to: state, lane });
                        state = from;
                    }
                    way.reverse();
                    return Some((state, way));
                }
                if came_by[edge.to as usize].is_none() {
                    came_by[edge.to as usize] = Some((state, edge.lane));
                    queue.push_back(edge.to);
                }
            }
        }
        None
    }

    pub fn acts(
        &self,
        space: &mut Space<'_>,
        mut from: StateId,
        way: &[Edge],
    ) -> Result<Vec<Act>, Halt> {
        let words = |id| self.seen.words(id).unwrap_or_default();
        let act = |edge: &Edge| {
            let before = std::mem::replace(&mut from, edge.to);
            path::between(space, words(before), words(edge.to), Some(edge.lane))
        };
        way.iter().map(act).collect()
    }

    /// The nearest final state with a thread that no inputs can ever make move again.
    pub fn find_deadlock(&self, space: &mut Space<'_>) -> Result<Option<Counterexample>, Halt> {
        let mut sources = vec![Vec::new(); self.end()];
        let all = 0..self.end() as StateId;
        all.clone()
            .for_each(|id| self.edges(id).iter().for_each(|e| sources[e.to as usize].push(id)));
        let (mut is_stuck, mut values) = (vec![false; self.end()], Vec::new());
        for &thread in &space.processes {
            let lane = space.lane(Source::Thread(thread)) as u32;
            let mut can_move: Vec<_> =
                all.clone().map(|id| self.enabled(id).any(|l| l == lane)).collect();
            let mut pending: Vec<_> = all.clone().filter(|id| can_move[*id as usize]).collect();
            while let Some(id) = pending.pop() {
                let earlier = sources[id as usize].iter().copied();
                pending.extend(
                    earlier.filter(|from| !std::mem::replace(&mut can_move[*from as usize], true)),
                );
            }
            let column = space.columns.find(Key::Thread(thread));
            for id in all
                .clone()
                .filter(|id| !can_move[*id as usize] && self.enabled(*id).next().is_none())
            {
                let Some((words, column)) = self.seen.words(id).zip(column) else { continue };
                space.columns.unpack(words, &mut values);
                is_stuck[id as usize] |=
                    space.columns.part(column, &values).is_some_and(|p| p.is_unfinished());
            }
        }
        let way = match is_stuck[Seen::FIRST as usize] {
            true => Some((Seen::FIRST, Vec::new())),
            false => self.way([Seen::FIRST], |_| true, |edge| is_stuck[edge.to as usize]),
        };
        let Some((_, way)) = way else { return Ok(None) };
        let end = way.last().map_or(Seen::FIRST, |edge| edge.to);
        space.columns.unpack(self.seen.words(end).unwrap_or_default(), &mut values);
        let Err(Error::Deadlock(deadlock)) = space.assemble(&values).check_rest() else {
            return Ok(None);
        };
        let stem = self.acts(space, Seen::FIRST, &way)?;
        Ok(Some(Counterexample {
            kind: ViolationKind::Deadlock(deadlock),
            stem,
            cycle: Vec::new(),
        }))
    }
}
