//! Schedulers that let regions or objects decide for themselves (Var. 6.2.8).

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;

use serde::{Deserialize, Serialize};

use super::{AnyScheduler, Candidate, Ready, Scheduler};
use crate::id::{Oid, Region};

/// Groups take turns, and each picks among its own threads.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Split<K: Ord> {
    schedulers: BTreeMap<K, AnyScheduler>,
    others: AnyScheduler,
    latest: Option<K>,
}

impl<K: Ord> Default for Split<K> {
    fn default() -> Split<K> {
        Split { schedulers: BTreeMap::new(), others: AnyScheduler::default(), latest: None }
    }
}

impl<K: Ord + Copy> Split<K> {
    fn scheduler(&mut self, group: Option<K>) -> &mut AnyScheduler {
        group.and_then(|group| self.schedulers.get_mut(&group)).unwrap_or(&mut self.others)
    }

    fn pick<'a>(
        &mut self,
        ready: &Ready<'a>,
        group_of: fn(Candidate<'a>) -> K,
    ) -> Option<Candidate<'a>> {
        let groups: BTreeSet<K> = ready.iter().map(group_of).collect();
        let later =
            groups.range((self.latest.map_or(Bound::Unbounded, Bound::Excluded), Bound::Unbounded));
        later.chain(&groups).take(groups.len()).find_map(|&group| {
            self.latest = Some(group);
            self.scheduler(Some(group))
                .pick(&ready.filter(|candidate| group_of(candidate) == group))
        })
    }
}

macro_rules! split {
    ($(#[$doc:meta])* $name:ident, $key:ty, $(#[$add_doc:meta])* $add:ident, |$object:ident, $region:ident| $group:expr) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(Split<$key>);

        impl $name {
            /// Round robin everywhere, to begin with.
            pub fn new() -> $name {
                $name::default()
            }

            $(#[$add_doc])*
            #[must_use]
            pub fn $add(mut self, $add: impl Into<$key>, scheduler: impl Scheduler) -> $name {
                self.0.schedulers.insert($add.into(), AnyScheduler::new(scheduler));
                self
            }

            /// The scheduler of those that have none of their own.
            #[must_use]
            pub fn then(mut self, scheduler: impl Scheduler) -> $name {
                self.0.others = AnyScheduler::new(scheduler);
                self
            }
        }

        impl Scheduler for $name {
            fn pick<'a>(&mut self, ready: &Ready<'a>) -> Option<Candidate<'a>> {
                self.0.pick(ready, Candidate::$add)
            }

            fn choose(&mut self, options: usize) -> Option<usize> {
                self.0.scheduler(self.0.latest).choose(options)
            }

            fn runs_to_completion(&self, $object: Oid, $region: Region) -> bool {
                self.0.schedulers.get(&$group).unwrap_or(&self.0.others).runs_to_completion($object, $region)
            }
        }
    };
}

split! {
    /// Gives each region a step in turn, for its own scheduler to hand out.
    PerRegion, Region,
    /// Gives a region its scheduler.
    region, |object, region| region
}

split! {
    /// Gives each object a step in turn, for its own scheduler to hand out.
    PerObject, Oid,
    /// Gives an object its scheduler.
    object, |object, region| object
}
