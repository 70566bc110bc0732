//! A chart in snapshots and searches: by names, and the same for equal configurations.

use std::collections::{BTreeMap, VecDeque};
use std::fmt::{self, Debug};

use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::info::{ChartInfo, HistoryInfo, ROOT, RouteId, VertexId};
use super::{Chart, Pending, Statechart};
use crate::handle::Timer;
use crate::id::ThreadId;

type Names = Vec<&'static str>;

impl ChartInfo {
    fn names(&self, vertices: impl Iterator<Item = VertexId>) -> Names {
        vertices.map(|id| self.vertex(id).name).collect()
    }

    /// The innermost states that each history remembers, if it remembers any.
    fn memories(&self, slots: &[VertexId]) -> BTreeMap<&'static str, Names> {
        let memory = |history: &HistoryInfo| {
            let mut regions = vec![ROOT; self.regions.len()];
            for (region, vertex) in history.regions.iter().zip(&slots[history.slot..]) {
                regions[usize::from(*region)] = *vertex;
            }
            (self.vertex(history.vertex).name, self.names(self.innermost(&regions)))
        };
        self.histories.iter().map(memory).filter(|(_, states)| !states.is_empty()).collect()
    }

    fn fill(
        &self,
        slots: &mut [VertexId],
        active: &[String],
        memories: &BTreeMap<String, Vec<String>>,
    ) -> Result<(), String> {
        slots[..self.regions.len()].copy_from_slice(&self.slots_of(active)?);
        for (name, states) in memories {
            let history = self.histories.iter().find(|it| self.vertex(it.vertex).name == name);
            let history =
                history.ok_or_else(|| format!("the statechart has no history `{name}`"))?;
            let regions = self.slots_of(states)?;
            for (slot, region) in slots[history.slot..].iter_mut().zip(history.regions) {
                *slot = regions[usize::from(*region)];
            }
            if slots[history.slot] == ROOT {
                return Err(format!("`{name}` cannot remember `{}`", states.join("`, `")));
            }
        }
        Ok(())
    }
}

impl<C: Statechart> Serialize for Chart<C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (chart, none) = (C::CHART, Pending::default());
        let pending = self.pending.as_deref().unwrap_or(&none);
        let Pending { raised, deferred, .. } = pending;
        let history = chart.memories(self.slots.as_ref());
        let completed = chart.names(pending.completed.iter().copied());
        let timers = pending.timers.iter().map(|(event, timer)| (chart.events[*event].text, timer));
        let doing = pending.activities.iter().map(|(state, id)| (chart.vertex(*state).name, id));
        let (timers, doing) = (BTreeMap::from_iter(timers), BTreeMap::from_iter(doing));

        macro_rules! entries {
            ($($part:ident)*) => {{
                let len = 1 + usize::from(self.is_busy) $(+ usize::from(!$part.is_empty()))*;
                let mut map = serializer.serialize_map(Some(len))?;
                map.serialize_entry("active", &Names::from_iter(self.active()))?;
                $(if !$part.is_empty() {
                    map.serialize_entry(stringify!($part), &$part)?;
                })*
                map
            }};
        }
        let mut map = entries!(history deferred raised completed timers doing);
        if self.is_busy {
            map.serialize_entry("busy", &true)?;
        }
        map.end()
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound = "E: Deserialize<'de>")]
struct Stored<E> {
    active: Vec<String>,
    #[serde(default)]
    history: BTreeMap<String, Vec<String>>,
    #[serde(default)]
    deferred: VecDeque<E>,
    #[serde(default)]
    raised: VecDeque<E>,
    #[serde(default)]
    completed: Vec<String>,
    #[serde(default)]
    timers: BTreeMap<String, Timer>,
    #[serde(default)]
    doing: BTreeMap<String, ThreadId>,
    #[serde(default)]
    busy: bool,
}

impl<E> Stored<E> {
    fn restore<C: Statechart<Event = E>>(self) -> Result<Chart<C>, String> {
        let (chart, mut slots) = (C::CHART, C::EMPTY);
        chart.fill(slots.as_mut(), &self.active, &self.history)?;
        let timer = |(text, timer): (String, Timer)| {
            let event = chart.events.iter().rposition(|event| event.text == text);
            Ok((event.ok_or_else(|| format!("the statechart has no timer `{text}`"))?, timer))
        };
        let activity = |(state, id): (String, ThreadId)| Ok((chart.known(&state)?, id));
        let pending = Pending {
            // An action only waits within a transition, after which all are tried again.
            tried: if self.busy { 0 } else { self.deferred.len() },
            is_recalled: false,
            raised: self.raised,
            deferred: self.deferred,
            completed: self.completed.iter().map(|it| chart.known(it)).collect::<Result<_, _>>()?,
            timers: self.timers.into_iter().map(timer).collect::<Result<_, String>>()?,
            activities: self.doing.into_iter().map(activity).collect::<Result<_, String>>()?,
        };
        Ok(Chart { slots, is_busy: self.busy, pending: Some(Box::new(pending)) })
    }
}

impl<'de, C: Statechart> Deserialize<'de> for Chart<C> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::<C::Event>::deserialize(deserializer)?.restore().map_err(de::Error::custom)
    }
}

/// The routes that fire for one event. A frame holds it while one of their actions waits.
pub struct Firing<C: Statechart> {
    /// There is at most one for each region.
    pub(super) routes: C::Slots,
    pub(super) len: usize,
    done: usize,
}

#[allow(missing_docs)]
impl<C: Statechart> Firing<C> {
    pub(super) fn new() -> Self {
        Firing { routes: C::EMPTY, len: 0, done: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Gives each route once, then `None`, and then starts over.
    pub fn advance(&mut self, backwards: bool) -> Option<RouteId> {
        let done = self.done;
        self.done = if done < self.len { done + 1 } else { 0 };
        (done < self.len)
            .then(|| self.routes.as_ref()[if backwards { self.len - 1 - done } else { done }])
    }

    fn names(&self) -> Names {
        self.routes.as_ref()[..self.len].iter().map(|id| C::CHART.route(*id).name).collect()
    }
}

impl<C: Statechart> Clone for Firing<C> {
    fn clone(&self) -> Self {
        Firing { ..*self }
    }
}

impl<C: Statechart> Debug for Firing<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.names().fmt(f)
    }
}

impl<C: Statechart> Serialize for Firing<C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.names(), self.done).serialize(serializer)
    }
}

impl<'de, C: Statechart> Deserialize<'de> for Firing<C> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (names, done) = <(Vec<String>, usize)>::deserialize(deserializer)?;
        let mut firing = Firing::<C> { done, ..Firing::new() };
        for (place, name) in firing.routes.as_mut().iter_mut().zip(&names) {
            let missing =
                || de::Error::custom(format!("the statechart has no transition `{name}`"));
            *place =
                (0..).zip(C::CHART.routes).find(|(_, it)| it.name == name).ok_or_else(missing)?.0;
            firing.len += 1;
        }
        Ok(firing)
    }
}
