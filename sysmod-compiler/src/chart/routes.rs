//! Compound transitions: the arrows through junctions, forks, joins and points that fire as one.

use std::ops::Range;

use proc_macro2::Span;

use super::graph::{Arrow, Chart, ROOT, RegionId, VertexId, pairs};
use super::syntax::{Guard, Kind};
use crate::errors::Errors;

/// Junctions multiply routes, and the runtime counts in `u16`.
const MAX_ROUTES: usize = 20_000;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    #[default]
    Plain,
    Else,
    Defer,
}

#[derive(Clone, Default)]
pub struct Route {
    pub sources: Vec<VertexId>,
    pub events: Vec<usize>,
    /// Whether it has no trigger.
    pub is_automatic: bool,
    /// The arrows whose guards must hold, or must not.
    pub tests: Vec<(usize, bool)>,
    pub segments: Vec<Segment>,
    pub rank: Rank,
    /// The regions that it may leave, also after a choice.
    pub scope: Range<RegionId>,
}

/// Leaves states, runs the effects of its arrows, and enters states.
#[derive(Clone, Default)]
pub struct Segment {
    pub sources: Vec<VertexId>,
    pub targets: Vec<VertexId>,
    pub arrows: Vec<usize>,
}

/// What a segment leaves, and then enters again.
#[derive(Clone, Copy)]
pub enum Domain {
    Region(RegionId),
    /// All regions of a state, but not the state.
    Inside(VertexId),
}

impl Route {
    pub fn arrows(&self) -> impl Iterator<Item = usize> {
        self.segments.iter().flat_map(|segment| &segment.arrows).copied()
    }

    pub fn targets(&self) -> &[VertexId] {
        self.segments.last().map_or(&[], |last| &last.targets)
    }

    pub fn span(&self, chart: &Chart) -> Span {
        self.arrows().next().map_or(chart[self.sources[0]].span, |first| chart.arrows[first].span)
    }

    /// Whether they part at a junction, where one takes the `else`.
    pub fn excludes(&self, other: &Route) -> bool {
        self.tests.iter().any(|(arrow, holds)| other.tests.contains(&(*arrow, !holds)))
    }
}

pub fn find(chart: &Chart, errors: &mut Errors) -> Vec<Route> {
    let before = errors.count();
    chart.arrows.iter().for_each(|arrow| check_arrow(chart, arrow, errors));
    (1..chart.vertices.len()).for_each(|id| check_vertex(chart, id, errors));
    if errors.count() > before {
        return Vec::new();
    }
    let mut finder = Finder { chart, routes: Vec::new(), errors };
    for (id, arrow) in chart.arrows.iter().enumerate() {
        let join = arrow.targets.first().copied().filter(|target| chart.joins(*target));
        match join {
            Some(join) if chart[join].incoming[0] == id => finder.start(&chart[join].incoming),
            None if !chart[arrow.sources[0]].kind.is_passed() => finder.start(&[id]),
            _ => {}
        }
    }
    let mut routes = finder.routes;
    set_scopes(chart, &mut routes);
    for (id, state) in chart.vertices.iter().enumerate().filter(|(_, it)| !it.defers.is_empty()) {
        let events = state.defers.clone();
        routes.push(Route { sources: vec![id], events, rank: Rank::Defer, ..Route::default() });
    }
    routes
}

fn check_arrow(chart: &Chart, arrow: &Arrow, errors: &mut Errors) {
    let (source, kinds) = (chart[arrow.sources[0]].kind, |id: &VertexId| chart[*id].kind);
    let is_joined = arrow.targets.iter().map(kinds).any(|kind| kind == Kind::Join);
    let are_compatible = |(a, b): (&VertexId, &VertexId)| {
        chart.are_orthogonal(*a, *b) || chart.is_inside(*a, *b) || chart.is_inside(*b, *a) || a == b
    };
    let problem = match source {
        Kind::Final | Kind::Terminate => {
            "nothing follows a final state; start this at the state around it"
        }
        _ if !source.is_state() && source != Kind::Join && !arrow.triggers.is_empty() => {
            "only a state waits for a trigger; write a guard in brackets, or put a state here"
        }
        _ if (arrow.sources.len() > 1 || is_joined)
            && !arrow.sources.iter().map(kinds).all(Kind::is_state) =>
        {
            "only states can be joined"
        }
        _ if is_joined && !arrow.triggers.is_empty() => {
            "put the trigger on the arrow that leaves the join"
        }
        _ if !chart.all_orthogonal(&arrow.sources) => {
            "these sources are never active together; give each an arrow of its own"
        }
        _ if !pairs(&arrow.targets).all(are_compatible) => {
            "these targets are in one region, so they cannot be active together"
        }
        _ if arrow.targets.len() > 1
            && arrow
                .targets
                .iter()
                .map(kinds)
                .any(|it| it.is_passed() || it == Kind::Terminate) =>
        {
            "an arrow to several regions ends in states"
        }
        Kind::Fork if arrow.guard.is_some() => {
            "a fork takes all its arrows; put the guard before it"
        }
        _ if arrow.targets.iter().map(kinds).any(|kind| kind == Kind::Initial) => {
            "nothing leads to an initial state"
        }
        _ => return,
    };
    errors.at(arrow.span, problem);
}

fn check_vertex(chart: &Chart, id: VertexId, errors: &mut Errors) {
    let vertex = &chart[id];
    let is_dead_end = vertex.outgoing.is_empty() && !vertex.incoming.is_empty();
    let problem = match vertex.kind {
        Kind::Choice | Kind::Junction | Kind::Fork | Kind::Join | Kind::ExitPoint
            if is_dead_end =>
        {
            "a transition cannot end here; add an arrow that leaves it"
        }
        Kind::Fork if !vertex.outgoing.is_empty() && !chart.forks(id) => {
            "the arrows of a fork end in states of different regions; for one of them, use a `choice`"
        }
        Kind::Join if !chart.all_orthogonal(&chart.ends(&vertex.incoming, |it| &it.sources)) => {
            "the arrows into a join start in different regions; for any one of them, use a `junction`"
        }
        kind if kind.is_history() && chart.restored_by(id).is_empty() => {
            "a history belongs to a state that holds others"
        }
        _ => return,
    };
    errors.at(vertex.span, problem);
}

struct Finder<'a> {
    chart: &'a Chart,
    routes: Vec<Route>,
    errors: &'a mut Errors,
}

impl Finder<'_> {
    fn start(&mut self, arrows: &[usize]) {
        let chart = self.chart;
        let (first, sources) = (&chart.arrows[arrows[0]], chart.ends(arrows, |it| &it.sources));
        let mut route = Route { sources: sources.clone(), is_automatic: true, ..Route::default() };
        arrows.iter().for_each(|arrow| self.head(&mut route, *arrow));
        route.segments.push(Segment {
            sources,
            targets: first.targets.clone(),
            arrows: arrows.to_vec(),
        });
        self.follow(route, &[]);
    }

    /// Takes over the trigger and the guard of an arrow that competes with other routes.
    fn head(&self, route: &mut Route, id: usize) {
        let arrow = &self.chart.arrows[id];
        route.events.extend(&arrow.events);
        route.is_automatic &= arrow.triggers.is_empty();
        match arrow.guard {
            Some(Guard::Else(_)) => route.rank = Rank::Else,
            Some(_) => route.tests.push((id, true)),
            None => {}
        }
    }

    fn follow(&mut self, mut route: Route, passed: &[VertexId]) {
        let chart = self.chart;
        let at = route.targets().first().copied().filter(|at| chart[*at].kind.is_passed());
        let Some(at) = at else { return self.routes.push(route) };
        let (vertex, last) = (&chart[at], route.segments.len() - 1);
        if self.routes.len() > MAX_ROUTES {
            return self
                .errors
                .at(vertex.span, "there are too many ways through these junctions; use `choice`");
        } else if passed.contains(&at) {
            return self
                .errors
                .at(vertex.span, "a transition could pass this twice; a loop needs a `choice`");
        }
        let passed = [passed, &[at]].concat();
        if vertex.outgoing.is_empty() || chart.forks(at) {
            if vertex.kind == Kind::EntryPoint {
                route.segments.push(Segment { sources: vec![at], ..Segment::default() });
            }
            let segment = route.segments.last_mut().expect("a route has a segment");
            segment.targets = chart.ends(&vertex.outgoing, |it| &it.targets);
            segment.arrows.extend(&vertex.outgoing);
            return self.routes.push(route);
        }
        for &id in &vertex.outgoing {
            let (mut route, arrow) = (route.clone(), &chart.arrows[id]);
            let targets = arrow.targets.clone();
            if vertex.kind == Kind::Join {
                self.head(&mut route, id);
                route.segments[last].targets = targets;
                route.segments[last].arrows.push(id);
            } else {
                let is_else = |id: &usize| matches!(chart.arrows[*id].guard, Some(Guard::Else(_)));
                if is_else(&id) {
                    let others = vertex.outgoing.iter().filter(|other| !is_else(other));
                    route.tests.extend(others.map(|other| (*other, false)));
                } else {
                    route.tests.push((id, true));
                }
                route.segments.push(Segment { sources: vec![at], targets, arrows: vec![id] });
            }
            self.follow(route, &passed);
        }
    }
}

fn set_scopes(chart: &Chart, routes: &mut [Route]) {
    let widened = |a: &Range<usize>, b: &Range<usize>| match a.is_empty() || b.is_empty() {
        true => {
            if a.is_empty() {
                b.clone()
            } else {
                a.clone()
            }
        }
        false => a.start.min(b.start)..a.end.max(b.end),
    };
    for route in routes.iter_mut() {
        for domain in route.segments.iter().filter_map(|segment| chart.domain(segment)) {
            let extent = match domain {
                Domain::Region(region) => &chart.regions[region].extent,
                Domain::Inside(state) => &chart[state].inside,
            };
            route.scope = widened(&route.scope, extent);
        }
        if route.targets().iter().any(|target| chart[*target].kind == Kind::Terminate) {
            route.scope = chart[ROOT].inside.clone();
        }
    }
    let mut after = vec![0..0; chart.vertices.len()];
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for route in routes.iter_mut() {
            route.scope = route
                .targets()
                .iter()
                .fold(route.scope.clone(), |all, it| widened(&all, &after[*it]));
            let source = route.sources[0];
            if chart[source].kind == Kind::Choice {
                let scope = widened(&after[source], &route.scope);
                has_grown |= std::mem::replace(&mut after[source], scope.clone()) != scope;
            }
        }
    }
}

impl Chart {
    fn ends(&self, arrows: &[usize], side: impl Fn(&Arrow) -> &Vec<VertexId>) -> Vec<VertexId> {
        arrows.iter().flat_map(|arrow| side(&self.arrows[*arrow])).copied().collect()
    }

    /// Whether all arrows that leave a vertex are taken together.
    fn forks(&self, id: VertexId) -> bool {
        let (vertex, targets) = (&self[id], self.ends(&self[id].outgoing, |it| &it.targets));
        let is_like_fork = vertex.kind == Kind::EntryPoint
            && targets.len() > 1
            && vertex.outgoing.iter().all(|arrow| self.arrows[*arrow].guard.is_none());
        (vertex.kind == Kind::Fork || is_like_fork)
            && self.all_orthogonal(&targets)
            && targets
                .iter()
                .all(|it| !self[*it].kind.is_passed() && self[*it].kind != Kind::Terminate)
    }

    /// Whether all arrows into a vertex are taken together.
    fn joins(&self, id: VertexId) -> bool {
        let (vertex, sources) = (&self[id], self.ends(&self[id].incoming, |it| &it.sources));
        vertex.kind == Kind::Join
            || vertex.kind == Kind::ExitPoint
                && vertex.incoming.iter().all(|arrow| self.arrows[*arrow].triggers.is_empty())
                && sources.iter().all(|source| self[*source].kind.is_state())
                && self.all_orthogonal(&sources)
    }

    /// None for an internal transition.
    pub fn domain(&self, Segment { sources, targets, arrows }: &Segment) -> Option<Domain> {
        let (source, is_scxml) = (sources[0], self.settings.is_scxml);
        let all_inside =
            |ends: &[VertexId], state| ends.iter().all(|end| self.is_inside(*end, state));
        if self[source].kind == Kind::EntryPoint && all_inside(targets, self[source].parent) {
            return Some(Domain::Inside(self[source].parent));
        }
        let target = *targets.first()?;
        if self[target].kind == Kind::ExitPoint && all_inside(sources, self[target].parent) {
            return Some(Domain::Inside(self[target].parent));
        }
        if sources.len() == 1 && self.arrows[arrows[0]].is_local {
            let is_parallel = self[source].kind == Kind::Parallel;
            if all_inside(targets, source) && !(is_scxml && is_parallel) {
                let holds_all =
                    |it: &&RegionId| targets.iter().all(|end| self.top_in(**it, *end).is_some());
                let region = self[source].regions.iter().find(holds_all).filter(|_| !is_parallel);
                return Some(region.map_or(Domain::Inside(source), |it| Domain::Region(*it)));
            } else if !is_scxml
                && targets.len() == 1
                && self.ancestry(source).any(|it| it == target)
            {
                return Some(Domain::Inside(target));
            }
        }
        let holds_all = |region: &RegionId| {
            self[self.regions[*region].owner].kind != Kind::Parallel
                && sources.iter().chain(targets).all(|end| self.top_in(*region, *end).is_some())
        };
        let region = self.ancestry(source).filter_map(|id| self[id].region).find(holds_all);
        Some(region.map_or(Domain::Inside(ROOT), Domain::Region))
    }
}
