//! Which of the enabled transitions fire together.

use super::info::{ChartInfo, Rank, RouteId, RouteInfo, VertexId};

/// A route that may fire. It is certain unless a guard was left open.
#[derive(Clone, Copy, Default)]
pub(super) struct Candidate {
    pub route: RouteId,
    pub is_certain: bool,
}

/// Settles a tie among two or more, and gives the winner's position.
pub(super) type Pick<'a> = &'a mut dyn FnMut(&[Candidate]) -> usize;

/// Moves those that are `wanted` to the front, in order, and counts them.
fn gather(all: &mut [Candidate], wanted: impl Fn(&Candidate, &[Candidate]) -> bool) -> usize {
    let mut count = 0;
    for position in 0..all.len() {
        if wanted(&all[position], all) {
            all[count..=position].rotate_right(1);
            count += 1;
        }
    }
    count
}

fn keep(
    all: &mut [Candidate],
    wanted: impl Fn(&Candidate, &[Candidate]) -> bool,
) -> &mut [Candidate] {
    let count = gather(all, wanted);
    &mut all[..count]
}

fn share_source(a: &RouteInfo, b: &RouteInfo) -> bool {
    a.sources.iter().any(|source| b.sources.contains(source))
}

impl ChartInfo {
    /// Writes the routes that fire into `firing`, in their order, and counts them.
    pub(super) fn select(
        &self,
        slots: &[VertexId],
        enabled: &mut [Candidate],
        firing: &mut [RouteId],
        pick: Pick<'_>,
    ) -> usize {
        let beats = |a: &RouteInfo, b: &RouteInfo| {
            let (inner, outer) = if self.outer_first { (b, a) } else { (a, b) };
            match share_source(a, b) {
                true => a.rank < b.rank,
                false => !self.is_scxml && self.starts_inside(inner, outer),
            }
        };
        let enabled = keep(enabled, |own, all| {
            !all.iter().any(|other| beats(self.route(other.route), self.route(own.route)))
        });
        // An event is deferred once, and only if no region takes it.
        let is_taken = |it: &Candidate| self.route(it.route).rank != Rank::Defer;
        let deferral = enabled.first().filter(|_| !enabled.iter().any(is_taken));
        if let Some(deferral) = deferral {
            firing[0] = deferral.route;
            return 1;
        }
        let enabled = keep(enabled, |own, _| is_taken(own));
        if self.is_scxml {
            let count = self.unrivalled(enabled, share_source, pick);
            self.optimal_set(slots, &enabled[..count], firing)
        } else {
            let count = self.unrivalled(enabled, |a, b| self.conflict(a, b), pick);
            firing.iter_mut().zip(&enabled[..count]).for_each(|(place, it)| *place = it.route);
            count
        }
    }

    fn starts_inside(&self, inner: &RouteInfo, outer: &RouteInfo) -> bool {
        let is_inside = |state: &VertexId| {
            inner.sources.iter().any(|source| self.is_within(*source, &self.vertex(*state).inside))
        };
        outer.sources.iter().any(is_inside)
    }

    fn conflict(&self, a: &RouteInfo, b: &RouteInfo) -> bool {
        let leaves = |a: &RouteInfo, b: &RouteInfo| {
            b.sources.iter().any(|source| self.is_within(*source, &a.scope))
        };
        share_source(a, b) || leaves(a, b) || leaves(b, a)
    }

    /// Moves a largest set without rivals to the front. Each such set holds the first candidate or
    /// one of its rivals, so picking among those can lead to any of them.
    fn unrivalled(
        &self,
        mut open: &mut [Candidate],
        are_rivals: impl Fn(&RouteInfo, &RouteInfo) -> bool,
        pick: Pick<'_>,
    ) -> usize {
        let mut count = 0;
        while let Some(first) = open.first().map(|first| self.route(first.route)) {
            if self.chooses {
                let rivals = gather(open, |own, _| are_rivals(first, self.route(own.route)));
                let position = if rivals > 1 { pick(&open[..rivals]) } else { 0 };
                open[..=position].rotate_right(1);
            }
            let winner = self.route(open[0].route);
            open = keep(&mut open[1..], |own, _| !are_rivals(winner, self.route(own.route)));
            count += 1;
        }
        count
    }

    /// `selectTransitions` and `removeConflictingTransitions` of SCXML 1.0, Appendix D.
    fn optimal_set(
        &self,
        slots: &[VertexId],
        enabled: &[Candidate],
        firing: &mut [RouteId],
    ) -> usize {
        let leaving = |state| {
            enabled.iter().map(|it| it.route).find(|it| self.route(*it).sources.contains(&state))
        };
        let mut selected = 0;
        for leaf in self.innermost(slots) {
            let mut found = self.ancestry(leaf).filter_map(leaving);
            let route = if self.outer_first { found.last() } else { found.next() };
            if let Some(route) = route.filter(|route| !firing[..selected].contains(route)) {
                firing[selected] = route;
                selected += 1;
            }
        }
        let mut count = 0;
        for position in 0..selected {
            let (id, new) = (firing[position], self.route(firing[position]));
            let overlaps = |old: &RouteInfo| {
                old.scope.start.max(new.scope.start) < old.scope.end.min(new.scope.end)
            };
            let mut earlier = firing[..count].iter().map(|old| self.route(*old));
            if earlier.any(|old| overlaps(old) && !self.starts_inside(new, old)) {
                continue;
            }
            for old in 0..std::mem::take(&mut count) {
                firing[count] = firing[old];
                count += usize::from(!overlaps(self.route(firing[old])));
            }
            firing[count] = id;
            count += 1;
        }
        count
    }
}
