//! Statecharts: events by the diagram's own words, and the states that a command leads to.

use std::collections::BTreeMap;

use sysmod_runtime::chart::active_states;
use sysmod_runtime::generated::Method;
use sysmod_runtime::inspect::Object;
use sysmod_runtime::{Oid, System};

use crate::{lookup, text};

/// The objects with a statechart. Most programs have none, and are not copied out for this.
fn objects(system: &System) -> Vec<Object> {
    let mut objects = match lookup::classes().any(|class| class.chart.is_some()) {
        true => system.data_store().objects,
        false => Vec::new(),
    };
    objects.retain(|object| active_states(&object.attributes).is_some());
    objects
}

/// The receivers of the event without a payload that a diagram calls `text`. In SCXML any word is
/// an event, so those that it does not list count only if `is_open`.
pub fn receivers(system: &System, text: &str, is_open: bool) -> Vec<(Oid, &'static Method)> {
    let receiver = |object: Object| {
        let layout = lookup::layout(system, object.id).ok()?;
        let chart = layout.chart?;
        let is_word = !text.is_empty() && !text.contains(char::is_whitespace);
        let event =
            chart.event(text).or_else(|| chart.descriptor(text).filter(|_| is_open && is_word));
        let method = layout.operation(event?.operation)?;
        method.parameters.is_empty().then_some((object.id, method))
    };
    objects(system).into_iter().filter_map(receiver).collect()
}

/// The active states that the user was last told of.
#[derive(Default)]
pub struct Shown(BTreeMap<Oid, String>);

impl Shown {
    /// A line for each chart whose states have changed.
    pub fn news(&mut self, system: &System) -> Vec<String> {
        let states = |it: Object| Some((it.id, text::list(active_states(&it.attributes)?)));
        let before = std::mem::take(&mut self.0);
        self.0 = objects(system).into_iter().filter_map(states).collect();
        let changed =
            self.0.iter().filter(|(id, now)| !now.is_empty() && before.get(id) != Some(now));
        changed.map(|(id, now)| format!("{} is in {now}", text::name(system, *id))).collect()
    }
}
