//! Liveness: a fair run that stays away from the goal ends, or stays in one strongly connected part.

use std::collections::BTreeSet;

use super::graph::{Edge, Graph};
use super::seen::{Seen, StateId};
use super::{Counterexample, path};
use crate::settings::{Claim, Fairness, Property, Test};
use crate::space::{Halt, Space};
use crate::state::{State, Watch};
use crate::violation::ViolationKind;

const NONE: u32 = u32::MAX;

pub(crate) fn refute(
    graph: &Graph<'_>,
    space: &mut Space<'_>,
    property: &Property<'_>,
) -> Result<Option<Counterexample>, Halt> {
    let Claim::Eventually(cause) = &property.claim else { return Ok(None) };
    let is_goal = label(graph, space, &property.test);
    let is_cause = cause.as_ref().map(|cause| label(graph, space, cause));
    let is_start = |id: &StateId| {
        !is_goal[*id as usize]
            && is_cause.as_ref().map_or(*id == Seen::FIRST, |is| is[*id as usize])
    };
    let starts: Vec<_> = nearest_first(graph).into_iter().filter(is_start).collect();

    let mut parts = Parts::new(graph, space.settings.fairness);
    let region = parts.claim_region(&starts, &is_goal);
    let mut is_trap = vec![false; graph.end()];
    for &id in &region {
        is_trap[id as usize] = graph.enabled(id).next().is_none();
    }
    parts.fair_states(region).into_iter().for_each(|id| is_trap[id as usize] = true);

    let avoids_goal = |edge: Edge| !is_goal[edge.to as usize];
    let way = match starts.iter().find(|start| is_trap[**start as usize]) {
        Some(&start) => Some((start, Vec::new())),
        None => graph.way(starts, avoids_goal, |edge| is_trap[edge.to as usize]),
    };
    let Some((start, way)) = way else { return Ok(None) };
    let end = way.last().map_or(start, |edge| edge.to);
    let mut stem = path::to(space, graph.seen, start, &[])?.0;
    stem.extend(graph.acts(space, start, &way)?);
    let cycle = if graph.enabled(end).next().is_none() { Vec::new() } else { parts.cycle(end) };
    let cycle = graph.acts(space, end, &cycle)?;
    Ok(Some(Counterexample { kind: ViolationKind::Liveness(property.name.clone()), stem, cycle }))
}

fn label(graph: &Graph<'_>, space: &Space<'_>, test: &Test<'_>) -> Vec<bool> {
    let (mut watch, mut values) = (Watch::default(), Vec::new());
    watch.grow(space.columns.len());
    let holds = |id| {
        graph.seen.words(id).is_some_and(|words| {
            space.columns.unpack(words, &mut values);
            test(&State { space, values: &values, watch: &watch })
        })
    };
    (0..graph.end() as StateId).map(holds).collect()
}

fn nearest_first(graph: &Graph<'_>) -> Vec<StateId> {
    reach(graph, &[Seen::FIRST], |_| true)
}

/// The states that `starts` lead to through those that `may_enter` accepts, breadth first.
fn reach(
    graph: &Graph<'_>,
    starts: &[StateId],
    may_enter: impl Fn(StateId) -> bool,
) -> Vec<StateId> {
    let (mut found, mut is_found, mut next) = (starts.to_vec(), vec![false; graph.end()], 0);
    starts.iter().for_each(|start| is_found[*start as usize] = true);
    while let Some(&id) = found.get(next) {
        let targets = graph.edges(id).iter().map(|edge| edge.to).filter(|to| may_enter(*to));
        found.extend(targets.filter(|to| !std::mem::replace(&mut is_found[*to as usize], true)));
        next += 1;
    }
    found
}

/// A division of some states into parts, which is refined until each part is fair or gone.
struct Parts<'g> {
    graph: &'g Graph<'g>,
    fairness: Fairness,
    part: Vec<u32>,
    parts: u32,
    /// For Tarjan's algorithm: a state's place on the stack, and the lowest that it reaches.
    place: Vec<u32>,
    lowest: Vec<u32>,
}

impl<'g> Parts<'g> {
    fn new(graph: &'g Graph<'g>, fairness: Fairness) -> Parts<'g> {
        let none = || vec![NONE; graph.end()];
        Parts { graph, fairness, part: none(), parts: 0, place: none(), lowest: none() }
    }

    fn claim_region(&mut self, starts: &[StateId], is_goal: &[bool]) -> Vec<StateId> {
        let region = reach(self.graph, starts, |id| !is_goal[id as usize]);
        self.claim(&region);
        region
    }

    fn claim(&mut self, states: &[StateId]) {
        states.iter().for_each(|id| self.part[*id as usize] = self.parts);
        self.parts += 1;
    }

    fn inner_edges(&self, id: StateId) -> impl Iterator<Item = &Edge> {
        let own = self.part[id as usize];
        self.graph.edges(id).iter().filter(move |edge| self.part[edge.to as usize] == own)
    }

    /// The states of `region` that lie on a fair cycle within it.
    fn fair_states(&mut self, region: Vec<StateId>) -> Vec<StateId> {
        let (mut pending, mut fair) = (vec![region], Vec::new());
        while let Some(states) = pending.pop() {
            for mut component in self.split(&states) {
                let inner = component.iter().flat_map(|id| self.inner_edges(*id));
                let taken: BTreeSet<_> = inner.map(|edge| edge.lane).collect();
                let graph = self.graph;
                let starved = |id: StateId| graph.enabled(id).filter(|lane| !taken.contains(lane));
                let is_always_enabled =
                    |lane| component.iter().all(|id| graph.enabled(*id).any(|l| l == lane));
                match self.fairness {
                    _ if taken.is_empty() => {}
                    Fairness::Weak if starved(component[0]).any(is_always_enabled) => {}
                    Fairness::Strong
                        if component.iter().any(|id| starved(*id).next().is_some()) =>
                    {
                        // A fair run can stay here only by keeping away from those states.
                        component.retain(|id| starved(*id).next().is_none());
                        self.claim(&component);
                        pending.push(component);
                    }
                    _ => fair.extend(component),
                }
            }
        }
        fair
    }

    /// Makes each strongly connected component of one part a part of its own.
    fn split(&mut self, states: &[StateId]) -> Vec<Vec<StateId>> {
        let Some(own) = states.first().map(|first| self.part[*first as usize]) else {
            return vec![];
        };
        let (mut components, mut stack, mut calls) = (Vec::new(), Vec::new(), Vec::new());
        states.iter().for_each(|id| self.place[*id as usize] = NONE);
        for &root in states {
            calls.extend((self.place[root as usize] == NONE).then_some((root, 0)));
            while let Some((id, next)) = calls.pop() {
                let at = id as usize;
                if self.place[at] == NONE {
                    (self.place[at], self.lowest[at]) = (stack.len() as u32, stack.len() as u32);
                    stack.push(id);
                }
                match self.graph.edges(id).get(next).map(|edge| edge.to as usize) {
                    Some(to) if self.part[to] != own => calls.push((id, next + 1)),
                    // The edge is looked at again once its target is done.
                    Some(to) if self.place[to] == NONE => {
                        calls.extend([(id, next), (to as StateId, 0)])
                    }
                    Some(to) => {
                        self.lowest[at] = self.lowest[at].min(self.lowest[to]);
                        calls.push((id, next + 1));
                    }
                    None if self.lowest[at] == self.place[at] => {
                        let component = stack.split_off(self.place[at] as usize);
                        self.claim(&component);
                        components.push(component);
                    }
                    None => {}
                }
            }
        }
        components
    }

    /// A fair cycle through a state of a fair part.
    fn cycle(&self, home: StateId) -> Vec<Edge> {
        let (graph, own) = (self.graph, self.part[home as usize]);
        let is_inner = |edge: Edge| self.part[edge.to as usize] == own;
        let mut cycle = Vec::new();
        loop {
            let here = cycle.last().map_or(home, |edge: &Edge| edge.to);
            let owed = self.owed(home, &cycle);
            if owed.is_empty() && here == home && !cycle.is_empty() {
                return cycle;
            }
            let is_last = |edge: Edge| match owed.first() {
                None => edge.to == home,
                Some(&lane) if self.fairness == Fairness::Strong => edge.lane == lane,
                Some(&lane) => edge.lane == lane || graph.enabled(edge.to).all(|own| own != lane),
            };
            cycle.extend(graph.way([here], is_inner, is_last).expect("the part is fair").1);
        }
    }

    /// The lanes to which it would be unfair to repeat these edges for ever.
    fn owed(&self, home: StateId, edges: &[Edge]) -> BTreeSet<u32> {
        let states = || [home].into_iter().chain(edges.iter().map(|edge| edge.to));
        let mut owed: BTreeSet<_> = states().flat_map(|id| self.graph.enabled(id)).collect();
        edges.iter().for_each(|edge| _ = owed.remove(&edge.lane));
        owed.retain(|lane| match self.fairness {
            Fairness::None => false,
            Fairness::Weak => states().all(|id| self.graph.enabled(id).any(|own| own == *lane)),
            Fairness::Strong => true,
        });
        owed
    }
}
