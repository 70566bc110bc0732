//! One run to completion: its guards, its free choices, and the watch that it comes to an end.

use std::collections::BTreeSet;
use std::marker::PhantomData;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::info::{ChartInfo, Rank, RouteId, VertexId};
pub use super::moves::Ticks;
use super::select::Candidate;
pub use super::stored::Firing;
use super::{Chart, Statechart};
use crate::class::Class;
use crate::cx::Cx;
use crate::error::{Cause, FaultKind};
use crate::profile::{MayChoose, Rule};
use crate::random::Generator;
use crate::trace::Action;
use crate::unwind::{OrRaise, raise};
use crate::value::Value;

/// So many transitions for one event are taken for a run without end.
const MAX_TRANSITIONS: u32 = 100_000;
/// How many more are watched, to name the cycle.
const WATCHED: u32 = 1_000;

/// What a chart runs in: a system, or with `()` nothing.
pub trait Host {
    fn note(&mut self, action: impl FnOnce() -> Action);
    fn pick(&mut self, options: usize) -> usize;
    /// How much the step has put out so far, if anyone tries other choices.
    fn progress(&self) -> Option<usize>;
}

impl Host for () {
    #[inline(always)]
    fn note(&mut self, _: impl FnOnce() -> Action) {}

    fn pick(&mut self, _: usize) -> usize {
        0
    }

    fn progress(&self) -> Option<usize> {
        None
    }
}

impl<C> Host for Cx<'_, C> {
    #[inline]
    fn note(&mut self, action: impl FnOnce() -> Action) {
        self.system.note(|_| Some(action()));
    }

    fn pick(&mut self, options: usize) -> usize {
        self.system.permit(Rule::Deterministic, "a free choice of a transition").or_raise();
        self.system.choose(options)
    }

    fn progress(&self) -> Option<usize> {
        Some(self.system.outbox.len())
    }
}

/// The profiles that allow a free choice between transitions.
#[diagnostic::on_unimplemented(
    message = "this breaks the rule `deterministic` of profile `{Self}` (Var. 6.2.2)",
    label = "this and another transition can be enabled at once, which is a free choice",
    note = "guard one of them with `[else]`, or let the first win with `#[chart(ties = \"first\")]`"
)]
pub trait MayTie {}

#[diagnostic::do_not_recommend]
impl<P: MayChoose> MayTie for P {}

/// What a guard may give. `None` leaves it open, as a free choice.
#[diagnostic::on_unimplemented(
    message = "a guard is a `bool`, and this is `{Self}`",
    note = "it may also be an `Option<bool>`, whose `None` is a free choice"
)]
pub trait Verdict<Profile>: Into<Option<bool>> {}

impl<P> Verdict<P> for bool {}
impl<P: MayChoose> Verdict<P> for Option<bool> {}

/// The borrow of the object keeps the guard from changing it.
#[inline(always)]
pub fn verdict<C: Class>(_: &C, guard: impl Verdict<C::Profile>) -> Option<bool> {
    guard.into()
}

/// Notes a transition for the trace.
#[inline(always)]
pub fn trace<C: Statechart>(route: RouteId, host: &mut impl Host) {
    host.note(|| Action::Transition(C::CHART.route(route).name.to_owned()));
}

/// It is no part of the state: it changes only when a run without end is given up.
pub struct Run<C> {
    transitions: u32,
    /// Whether it lasts for a single step.
    is_atomic: bool,
    notes: Option<Box<Notes>>,
    class: PhantomData<fn() -> C>,
}

#[derive(Default)]
struct Notes {
    cycle: Vec<RouteId>,
    /// Where it has made free choices for the present event.
    visited: BTreeSet<(RouteId, u32, usize, Value)>,
    /// How many it has made since the last transition.
    choices: (u32, u32),
    /// Makes the free choices once it has come round to a place where it has been.
    generator: Option<Generator>,
}

impl<C: Statechart> Run<C> {
    #[inline(always)]
    pub fn new(is_atomic: bool) -> Self {
        Run { transitions: 0, is_atomic, notes: None, class: PhantomData }
    }

    #[inline(always)]
    #[track_caller]
    pub fn take(&mut self, route: RouteId, host: &mut impl Host) {
        self.transitions += 1;
        // A trace shows how a run without end begins, and the fault names the rest.
        if self.transitions <= WATCHED {
            trace::<C>(route, host);
        } else if self.transitions > MAX_TRANSITIONS {
            let cycle = &mut self.notes.get_or_insert_default().cycle;
            watch(C::CHART, cycle, route, self.transitions);
        }
    }

    /// The event and its payload are no part of the object, so earlier choices say nothing now.
    #[inline(always)]
    pub fn begin_event(&mut self) {
        if let Some(notes) = &mut self.notes {
            notes.visited.clear();
        }
    }

    /// Whether a guard holds.
    #[inline(always)]
    pub fn holds(
        &mut self,
        (route, verdict): (RouteId, Option<bool>),
        object: &C,
        host: &mut impl Host,
    ) -> bool {
        verdict.unwrap_or_else(|| self.pick(route, 2, object, host) == 0)
    }

    /// The routes that fire for one event.
    pub fn select<const N: usize>(
        &mut self,
        routes: [(RouteId, Option<bool>); N],
        (object, chart): (&C, &Chart<C>),
        host: &mut impl Host,
    ) -> Firing<C> {
        let (mut enabled, mut count) = ([Candidate::default(); N], 0);
        for (route, verdict) in routes {
            enabled[count] = Candidate { route, is_certain: verdict.is_some() };
            count += usize::from(self.holds((route, verdict), object, host));
        }
        let mut firing = Firing::<C>::new();
        let pick = &mut |rivals: &[Candidate]| {
            note_conflict(C::CHART, rivals, host);
            self.pick(rivals[0].route, rivals.len(), object, host)
        };
        firing.len =
            C::CHART.select(chart.regions(), &mut enabled[..count], firing.routes.as_mut(), pick);
        firing
    }

    /// The one route that leaves a choice or a completed state. A choice has to be left, so there
    /// the open guards are taken to cover all cases.
    pub fn branch<const N: usize>(
        &mut self,
        routes: [(RouteId, Option<bool>); N],
        may_stay: bool,
        object: &C,
        host: &mut impl Host,
    ) -> Option<RouteId> {
        let (mut options, mut count) = ([Candidate::default(); N], 0);
        let mut settled: Option<Rank> = None;
        for (route, verdict) in routes {
            let rank = C::CHART.route(route).rank;
            let is_beaten = settled.is_some_and(|first| first < rank || !C::CHART.chooses);
            if verdict != Some(false) && !is_beaten {
                options[count] = Candidate { route, is_certain: verdict.is_some() };
                count += 1;
                settled = settled.or(verdict.map(|_| rank));
            }
        }
        note_conflict(C::CHART, &options[..count], host);
        let position = match count + usize::from(may_stay && settled.is_none()) {
            0 | 1 => 0,
            all => self.pick(options[0].route, all, object, host),
        };
        options[..count].get(position).map(|option| option.route)
    }

    /// A free choice. A cycle of them would give a search paths without end, so once the object is
    /// exactly as at an earlier choice, which is tried in every way, the rest is left to chance.
    #[cold]
    fn pick(&mut self, at: RouteId, options: usize, object: &C, host: &mut impl Host) -> usize {
        let Some(progress) = host.progress().filter(|_| self.is_atomic && self.transitions > 0)
        else {
            return host.pick(options);
        };
        let notes = self.notes.get_or_insert_default();
        let (since, made) = notes.choices;
        let made = if since == self.transitions { made + 1 } else { 0 };
        notes.choices = (self.transitions, made);
        if notes.generator.is_none()
            && Value::of(object)
                .is_ok_and(|state| !notes.visited.insert((at, made, progress, state)))
        {
            notes.generator = Some(Generator(u64::from(self.transitions)));
        }
        match &mut notes.generator {
            Some(generator) => generator.below(options as u64) as usize,
            None => host.pick(options),
        }
    }

    #[cold]
    #[track_caller]
    pub fn stuck(choice: VertexId) -> ! {
        let choice = C::CHART.vertex(choice);
        let message = format!(
            "no guard holds after `{}` at {}; give it a branch with `[else]`",
            choice.name, choice.place
        );
        raise(Cause::new(FaultKind::Misuse, message))
    }
}

fn note_conflict(chart: &ChartInfo, rivals: &[Candidate], host: &mut impl Host) {
    let certain = || rivals.iter().filter(|rival| rival.is_certain);
    if certain().nth(1).is_some() {
        host.note(|| {
            Action::Conflict(certain().map(|it| chart.route(it.route).name.to_owned()).collect())
        });
    }
}

#[cold]
#[track_caller]
fn watch(chart: &ChartInfo, cycle: &mut Vec<RouteId>, route: RouteId, transitions: u32) {
    if !cycle.contains(&route) {
        cycle.push(route);
    }
    if transitions > MAX_TRANSITIONS + WATCHED {
        let first = cycle.iter().enumerate().min_by_key(|(_, route)| **route).map_or(0, |it| it.0);
        cycle.rotate_left(first);
        let mut message = "the statechart never comes to rest; it keeps taking".to_owned();
        for route in cycle.iter().map(|route| chart.route(*route)) {
            message += &format!("\n    {} ({})", route.name, chart.place_of(route));
        }
        raise(Cause::new(FaultKind::Limit, message));
    }
}

impl<C> Clone for Run<C> {
    fn clone(&self) -> Self {
        Run { notes: None, ..*self }
    }
}

impl<C> std::fmt::Debug for Run<C> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Run").finish_non_exhaustive()
    }
}

impl<C> Serialize for Run<C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_unit()
    }
}

impl<'de, C: Statechart> Deserialize<'de> for Run<C> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <()>::deserialize(deserializer).map(|()| Run::new(false))
    }
}
