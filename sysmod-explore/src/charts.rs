//! What a search shows about statecharts, and the events that it offers them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};

use sysmod_runtime::chart::active_states;
use sysmod_runtime::generated::chart::{ChartInfo, Place, ROOT, Rank, VertexId, VertexKind};
use sysmod_runtime::generated::{Layout, REGISTRY};
use sysmod_runtime::inspect::{Object, Record, Stack, ThreadState, Value};
use sysmod_runtime::parts::Key;
use sysmod_runtime::trace::{Action, Step};
use sysmod_runtime::{Call, Oid, System, ThreadId};

use crate::search::Search;

/// Something in a statechart that its author may not have meant.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Flaw {
    /// The diagram that the chart was generated from, or else its Rust file.
    pub file: &'static str,
    /// The line in that file.
    pub line: u32,
    /// What kind of flaw it is.
    pub kind: FlawKind,
    /// The states or transitions that it concerns.
    pub subject: String,
}

/// The kinds of [`Flaw`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum FlawKind {
    /// No run enters this state.
    Unreachable,
    /// No run takes this transition.
    NeverFires,
    /// The chart comes to rest in these states before its end, and no event moves it on.
    DeadEnd,
    /// These transitions are enabled at once.
    Conflict,
}

impl Display for FlawKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            FlawKind::Unreachable => "unreachable state",
            FlawKind::NeverFires => "never fires",
            FlawKind::DeadEnd => "dead end",
            FlawKind::Conflict => "conflict",
        })
    }
}

impl Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}: {}", self.file, self.line, self.kind, self.subject)
    }
}

fn chart_of(class: &str) -> Option<&'static ChartInfo> {
    Layout::of(REGISTRY.class(class).ok()?).chart
}

fn chart_value(attributes: &Record) -> Option<&Value> {
    attributes.iter().find(|(name, _)| name == "chart").map(|(_, value)| value)
}

/// The events that the outside offers to statecharts.
#[derive(Default)]
pub(crate) struct Triggers {
    pub are_offered: bool,
    /// The variant of each, by its position among the inputs.
    variants: BTreeMap<usize, &'static str>,
    notes: BTreeSet<String>,
}

impl Search<'_> {
    /// Lets the outside send any event to the statecharts of the objects that exist now, as
    /// [`input`](Self::input) does. [`Report::flaws`](crate::Report::flaws) then has dead ends too.
    ///
    /// A payload is tried with its `Default`, and with `true` and `1` in place of `false` and `0`.
    pub fn triggers(mut self) -> Self {
        let triggers = &mut self.settings.triggers;
        for Object { id, class, .. } in self.system.data_store().objects {
            let Some(chart) = chart_of(&class) else { continue };
            triggers.are_offered = true;
            for event in chart.events.iter().filter(|event| event.is_external) {
                let defaults: Option<Vec<_>> =
                    event.defaults.iter().map(|default| default()).collect();
                let Some(defaults) = defaults else {
                    triggers.notes.insert(format!(
                        "`{}` is not offered, as its payload has no default",
                        event.text
                    ));
                    continue;
                };
                triggers
                    .notes
                    .extend((!defaults.is_empty()).then(|| "payloads were only sampled".into()));
                let others = defaults.iter().map(|value| match value {
                    Value::Bool(false) => Value::Bool(true),
                    Value::Int(0) => Value::Int(1),
                    other => other.clone(),
                });
                for payload in BTreeSet::from([others.collect(), defaults]) {
                    if let Ok(signal) = self.system.message(id, event.operation, payload) {
                        triggers.variants.insert(self.settings.inputs.len(), event.variant);
                        self.settings.inputs.push(signal.into_signal());
                    }
                }
            }
        }
        self
    }
}

impl Triggers {
    /// What [`is_held_back`](Self::is_held_back) looks at.
    pub fn reads(&self, input: usize, signal: &Call<()>, system: &System) -> Vec<Key> {
        if !self.variants.contains_key(&input) {
            return Vec::new();
        }
        let sleepers = sleepers(system).map(|(thread, _)| Key::Thread(thread));
        [Key::Clock, Key::Object(signal.receiver())].into_iter().chain(sleepers).collect()
    }

    /// Whether an event is held back so that the states stay finite: while it is deferred already,
    /// or while earlier events have left its receiver two timers for one signal or `do` behaviour.
    pub fn is_held_back(&self, input: usize, signal: &Call<()>, system: &System) -> bool {
        let Some(&variant) = self.variants.get(&input) else { return false };
        let chart = system.attribute(signal.receiver(), "chart").unwrap_or_default();
        let is_it =
            |event: &Value| event.get(variant).is_some() || *event == Value::Text(variant.into());
        matches!(chart.get("deferred"), Some(Value::List(all)) if all.iter().any(is_it))
            || has_twin_timers(signal.receiver(), system)
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let offered = self.are_offered.then(|| "every trigger is offered".to_owned());
        offered.into_iter().chain(self.notes.iter().cloned())
    }
}

fn sleepers(system: &System) -> impl Iterator<Item = (ThreadId, Stack)> {
    system.control_store().threads.into_iter().filter(|(_, it)| it.state == ThreadState::Sleeping)
}

fn has_twin_timers(receiver: Oid, system: &System) -> bool {
    let timers = system.event_store().timers.into_iter().map(|timer| timer.event);
    let timers = timers.map(|event| (event.receiver, event.operation));
    let sleeps = sleepers(system).filter_map(|(_, stack)| stack.frames.into_iter().next());
    let sleeps = sleeps.map(|frame| (frame.object, frame.method.to_owned()));
    let mut seen = BTreeSet::new();
    timers.chain(sleeps).any(|(object, operation)| object == receiver && !seen.insert(operation))
}

/// What the steps of a search have done in each chart, by the chart's name and place.
#[derive(Default)]
pub(crate) struct Coverage(BTreeMap<(&'static str, Place), Covered>);

struct Covered {
    chart: &'static ChartInfo,
    taken: BTreeSet<String>,
    conflicts: BTreeSet<Vec<String>>,
    /// The innermost states at each rest, and those from which a transition was taken.
    rests: BTreeSet<Vec<String>>,
    left: BTreeSet<Vec<String>>,
}

fn configuration(attributes: &Record) -> Option<Vec<String>> {
    let is_busy = chart_value(attributes)?.get("busy").is_some();
    let states = active_states(attributes).filter(|states| !is_busy && !states.is_empty())?;
    Some(states.into_iter().map(str::to_owned).collect())
}

impl Coverage {
    pub fn of(origin: &System) -> Coverage {
        let mut coverage = Coverage::default();
        for object in origin.data_store().objects {
            if let Some(covered) = coverage.entry(&object.class) {
                covered.rests.extend(configuration(&object.attributes));
            }
        }
        coverage
    }

    fn entry(&mut self, class: &str) -> Option<&mut Covered> {
        let chart = chart_of(class)?;
        let (taken, conflicts, rests, left) = Default::default();
        let key = (chart.vertex(ROOT).name, chart.vertex(ROOT).place);
        Some(self.0.entry(key).or_insert(Covered { chart, taken, conflicts, rests, left }))
    }

    /// Notes a step that was taken in the system `before`.
    pub fn note(&mut self, step: &Step, before: &System) {
        let Some(covered) = self.entry(&step.class) else { return };
        covered.rests.extend(configuration(&step.writes));
        let mut has_moved = false;
        for action in &step.effects.actions {
            match action {
                Action::Transition(name) => {
                    covered.taken.insert(name.clone());
                    has_moved = true;
                }
                Action::Conflict(rivals) => _ = covered.conflicts.insert(rivals.clone()),
                _ => {}
            }
        }
        let object = before.object(step.object).filter(|_| has_moved);
        covered.left.extend(object.and_then(|object| configuration(&object.attributes)));
    }

    /// Only a complete search can tell what never happens.
    pub fn flaws(&self, is_complete: bool, triggers: &Triggers) -> Vec<Flaw> {
        let mut flaws = BTreeSet::new();
        for covered in self.0.values() {
            let mut add = |kind, Place(file, line), subject| {
                flaws.insert(Flaw { file, line, kind, subject });
            };
            covered.conflicts(&mut add);
            if is_complete {
                covered.gaps(triggers.are_offered, &mut add);
            }
        }
        flaws.into_iter().collect()
    }
}

impl Covered {
    fn conflicts(&self, add: &mut impl FnMut(FlawKind, Place, String)) {
        for names in &self.conflicts {
            let rivals =
                self.chart.routes.iter().filter(|route| names.iter().any(|it| it == route.name));
            let rivals: Vec<_> =
                rivals.map(|route| (route.name, self.chart.place_of(route))).collect();
            let Some(((first, place), rest)) = rivals.split_first() else { continue };
            let rest: String =
                rest.iter().map(|(name, place)| format!(" and `{name}` ({place})")).collect();
            add(FlawKind::Conflict, *place, format!("`{first}`{rest}"));
        }
    }

    fn gaps(&self, is_open: bool, add: &mut impl FnMut(FlawKind, Place, String)) {
        let chart = self.chart;
        let taken =
            chart.routes.iter().filter(|it| it.rank != Rank::Defer && self.taken.contains(it.name));
        let fired: BTreeSet<_> =
            taken.flat_map(|route| route.arrows).map(|it| usize::from(*it)).collect();
        let arrows = || fired.iter().map(|arrow| &chart.arrows[*arrow]);
        let ends = arrows().flat_map(|arrow| arrow.sources.iter().chain(arrow.targets)).copied();
        let resting = self.rests.iter().flatten().filter_map(|name| chart.find(name));
        let mut reached: BTreeSet<_> =
            ends.chain(resting).flat_map(|id| chart.ancestry(id)).collect();
        for (id, vertex) in (0..).zip(chart.vertices).skip(1) {
            if chart.vertex(vertex.parent).kind == VertexKind::Parallel
                && reached.contains(&vertex.parent)
            {
                reached.insert(id);
            }
            if vertex.kind != VertexKind::Pseudostate && !reached.contains(&id) {
                add(FlawKind::Unreachable, vertex.place, format!("`{}`", vertex.name));
            }
        }
        for (id, arrow) in chart.arrows.iter().enumerate() {
            // That a state which nothing reaches does not start goes without saying.
            let source = chart.vertex(arrow.sources[0]);
            let is_implied =
                source.kind == VertexKind::Pseudostate && !reached.contains(&source.parent);
            if !fired.contains(&id) && !is_implied {
                add(FlawKind::NeverFires, arrow.place, format!("`{}`", arrow.name));
            }
        }
        let is_left_at_times = |id: VertexId| arrows().any(|arrow| arrow.sources == [id]);
        for states in self.rests.difference(&self.left).filter(|_| is_open) {
            let names: Vec<_> = states.iter().map(String::as_str).collect();
            let ids = || names.iter().filter_map(|name| chart.find(name));
            let Some(first) = ids().next().filter(|_| !chart.is_end(&names)) else { continue };
            let condition =
                if ids().any(is_left_at_times) { ", if no guard holds there" } else { "" };
            add(
                FlawKind::DeadEnd,
                chart.vertex(first).place,
                format!("`{}`{condition}", names.join("` with `")),
            );
        }
    }
}
