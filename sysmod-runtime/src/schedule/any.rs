//! A scheduler of any type, which is saved under the name of that type.

use std::any::type_name;
use std::fmt::{self, Debug};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::{
    Candidate, EarliestDeadline, PerObject, PerRegion, Priority, Random, RateMonotonic, Ready,
    Replay, RoundRobin, RunToCompletion, Scheduler, TimeSlice,
};
use crate::id::{Oid, Region};
use crate::meta::registry::REGISTRY;
use crate::meta::short_name;
use crate::value::{Value, ValueError};

trait DynScheduler: Debug + Send + Sync {
    fn pick<'a>(&mut self, ready: &Ready<'a>) -> Option<Candidate<'a>>;
    fn choose(&mut self, options: usize) -> Option<usize>;
    fn runs_to_completion(&self, object: Oid, region: Region) -> bool;
    fn duplicate(&self) -> AnyScheduler;
    fn save(&self) -> Result<Saved, ValueError>;
}

impl<S: Scheduler> DynScheduler for S {
    fn pick<'a>(&mut self, ready: &Ready<'a>) -> Option<Candidate<'a>> {
        Scheduler::pick(self, ready)
    }

    fn choose(&mut self, options: usize) -> Option<usize> {
        Scheduler::choose(self, options)
    }

    fn runs_to_completion(&self, object: Oid, region: Region) -> bool {
        Scheduler::runs_to_completion(self, object, region)
    }

    fn duplicate(&self) -> AnyScheduler {
        AnyScheduler(Box::new(self.clone()))
    }

    fn save(&self) -> Result<Saved, ValueError> {
        Ok(Saved { name: short_name(type_name::<S>()), state: Value::of(self)? })
    }
}

/// Any [`Scheduler`], for nesting one in another or choosing one at run time.
pub struct AnyScheduler(Box<dyn DynScheduler>);

impl AnyScheduler {
    /// Wraps `scheduler`.
    pub fn new(scheduler: impl Scheduler) -> AnyScheduler {
        match (&scheduler as &dyn std::any::Any).downcast_ref::<AnyScheduler>() {
            Some(wrapped) => wrapped.clone(),
            None => AnyScheduler(Box::new(scheduler)),
        }
    }
}

impl Scheduler for AnyScheduler {
    fn pick<'a>(&mut self, ready: &Ready<'a>) -> Option<Candidate<'a>> {
        if ready.is_empty() { None } else { self.0.pick(ready) }
    }

    fn choose(&mut self, options: usize) -> Option<usize> {
        self.0.choose(options)
    }

    fn runs_to_completion(&self, object: Oid, region: Region) -> bool {
        self.0.runs_to_completion(object, region)
    }
}

impl Default for AnyScheduler {
    fn default() -> AnyScheduler {
        AnyScheduler::new(RoundRobin::new())
    }
}

impl Clone for AnyScheduler {
    fn clone(&self) -> AnyScheduler {
        self.0.duplicate()
    }
}

impl Debug for AnyScheduler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Serialize, Deserialize)]
struct Saved {
    name: String,
    state: Value,
}

#[doc(hidden)]
pub struct SchedulerInfo {
    type_name: fn() -> &'static str,
    decode: fn(&Value) -> Result<AnyScheduler, ValueError>,
}

impl SchedulerInfo {
    pub const fn of<S: Scheduler>() -> SchedulerInfo {
        SchedulerInfo {
            type_name: type_name::<S>,
            decode: |state| state.to::<S>().map(AnyScheduler::new),
        }
    }
}

const BUILT_IN: &[SchedulerInfo] = &[
    SchedulerInfo::of::<RoundRobin>(),
    SchedulerInfo::of::<Random>(),
    SchedulerInfo::of::<Replay>(),
    SchedulerInfo::of::<TimeSlice>(),
    SchedulerInfo::of::<RunToCompletion>(),
    SchedulerInfo::of::<Priority>(),
    SchedulerInfo::of::<RateMonotonic>(),
    SchedulerInfo::of::<EarliestDeadline>(),
    SchedulerInfo::of::<PerRegion>(),
    SchedulerInfo::of::<PerObject>(),
];

impl Serialize for AnyScheduler {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.save().map_err(ser::Error::custom)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for AnyScheduler {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<AnyScheduler, D::Error> {
        let Saved { name, state } = Saved::deserialize(deserializer)?;
        let mut known = REGISTRY.schedulers.iter().copied().chain(BUILT_IN);
        let info = known.find(|info| short_name((info.type_name)()) == name).ok_or_else(|| {
            de::Error::custom(format_args!(
                "this program has no scheduler `{name}` that is marked `#[sysmod::scheduler]`"
            ))
        })?;
        (info.decode)(&state)
            .map_err(|error| de::Error::custom(error.within(format_args!("scheduler `{name}`"))))
    }
}
