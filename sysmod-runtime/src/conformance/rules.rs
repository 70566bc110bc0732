//! The rules of a profile, as conditions on states and steps.

use std::collections::BTreeSet;

use super::state::Subject;
use super::violation::{Verdict, require, violation};
use crate::id::Oid;
use crate::inspect::{Event, EventKind};
use crate::profile::Rule;
use crate::reflect::{Association, Class, Variable};
use crate::trace::{Action, Step};

impl Subject<'_> {
    pub fn check_rules(&self) -> Verdict {
        let rules = self.state.rules;
        if let Some(max) = rules.max_objects() {
            let count = self.objects.len();
            require!(Profile, count <= max as usize, "{count} objects break `max_objects = {max}`");
        }
        for (association, links) in self.relations() {
            let (name, max) = (&association.name, rules.max_links().unwrap_or(u32::MAX));
            require!(Profile, links.len() <= max as usize, "{name} breaks `max_links = {max}`");
        }
        self.forbid(|rule| self.offence(rule))
    }

    /// What a step does without leaving a trace in the state.
    pub fn check_step_rules(&self, step: &Step) -> Verdict {
        let uses_statics = step.object == Oid::STATIC
            || step.effects.actions.iter().any(|action| matches!(action, Action::Statics { .. }));
        self.forbid(|rule| match rule {
            Rule::NoStatics if uses_statics => Some("a use of statics".to_owned()),
            Rule::Deterministic if !step.choices.is_empty() => Some("a free choice".to_owned()),
            _ => None,
        })
    }

    fn forbid(&self, offence: impl Fn(Rule) -> Option<String>) -> Verdict {
        match self.state.rules.iter().find_map(|rule| Some((rule, offence(rule)?))) {
            Some((rule, what)) => Err(violation!(Profile, "{what} breaks {rule}")),
            None => Ok(()),
        }
    }

    fn offence(&self, rule: Rule) -> Option<String> {
        let region = |oid| self.objects.get(&oid).map(|object| object.region);
        match rule {
            Rule::NoLocations => self.class_that(|class| !class.locations.is_empty()),
            Rule::IdenticalSignatures => self.class_that(|class| self.refines_signature(class)),
            Rule::NoLinkAttributes => self.association_that(|a| a.extra_values().next().is_some()),
            Rule::BinaryAssociations => self.association_that(|a| a.ends.len() != 2),
            Rule::NoManyToMany => self.association_that(|association| {
                association.ends.iter().all(|end| end.upper.is_none_or(|upper| upper > 1))
            }),
            Rule::NoStatics => self.call_that(|_, callee| callee == Oid::STATIC),
            Rule::MessagesOnly => {
                self.call_that(|caller, callee| caller != Oid::NIL && caller != callee)
            }
            Rule::Regions => self.call_that(|caller, callee| {
                region(caller).zip(region(callee)).is_some_and(|(from, to)| from != to)
            }),
            Rule::SingleThread => {
                let threads: Vec<_> = self.state.control.threads.keys().collect();
                (threads.len() > 1).then(|| format!("having the threads {threads:?}"))
            }
            Rule::ActiveObjects => {
                let is_passive = |oid| self.class_of(oid).is_some_and(|class| !class.is_active);
                let mut signals = self.events().filter(|event| event.kind == EventKind::Signal);
                signals.find(|signal| is_passive(signal.receiver)).map(Event::to_string)
            }
            Rule::Deterministic => None,
        }
    }

    fn class_that(&self, offends: impl Fn(&Class) -> bool) -> Option<String> {
        let names: BTreeSet<_> = self.objects.values().map(|object| &object.class).collect();
        let mut classes = names.into_iter().filter_map(|name| self.model.classes.get(name));
        classes.find(|class| offends(class)).map(|class| format!("class {}", class.name))
    }

    fn association_that(&self, offends: impl Fn(&Association) -> bool) -> Option<String> {
        let (association, _) = self.relations().find(|(association, _)| offends(association))?;
        Some(format!("association {}", association.name))
    }

    /// Among the calls that have a frame or are under way.
    fn call_that(&self, offends: impl Fn(Oid, Oid) -> bool) -> Option<String> {
        let pending = self.events().filter(|event| event.kind == EventKind::Call);
        let mut calls = (self.frames().map(|(_, frame)| (frame.caller, frame.object)))
            .chain(pending.filter_map(|call| Some((call.sender.object()?, call.receiver))));
        let (caller, callee) = calls.find(|(caller, callee)| offends(*caller, *callee))?;
        Some(format!("a call from {caller} to {callee}"))
    }

    fn refines_signature(&self, class: &Class) -> bool {
        let same_types = |own: &[Variable], other: &[Variable]| {
            own.iter().map(|p| &p.type_name).eq(other.iter().map(|p| &p.type_name))
        };
        let bases = class.sub.iter().filter_map(|base| self.model.classes.get(base));
        bases.flat_map(|base| &base.operations).any(|inherited| {
            class.operation(inherited.name).is_some_and(|own| {
                own.result != inherited.result
                    || !same_types(&own.parameters, &inherited.parameters)
            })
        })
    }
}
