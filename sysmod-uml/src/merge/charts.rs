//! State diagrams of one name that share a state are views of one machine.

use std::collections::{HashMap, HashSet};

use super::{Pair, unite_all, unite_named};
use crate::model::{
    Action, Condition, Container, Event, Machine, Semantics, Transition, Trigger, VertexId,
    VertexKind,
};
use crate::report::Report;

pub(super) fn merge(views: Vec<Vec<Machine>>, report: &mut Report) -> Vec<Machine> {
    let mut merged: Vec<Machine> = Vec::new();
    let mut by_name = HashMap::<String, Vec<usize>>::new();
    for machine in views.into_iter().flatten() {
        let namesakes = by_name.entry(machine.name.to_lowercase()).or_default();
        // The diagrams of one file all have its name, unless their author named them.
        let file = |machine: &Machine| report.sources.of(machine.about.span).path();
        let is_of_file = file(&machine).file_stem().is_some_and(|stem| *stem == *machine.name);
        let is_view_of = |known: &Machine| {
            !(is_of_file && file(known) == file(&machine)) && overlap(known, &machine)
        };
        match namesakes.iter().find(|position| is_view_of(&merged[**position])) {
            Some(&position) => unite(&mut merged[position], machine, report),
            None => {
                namesakes.push(merged.len());
                merged.push(machine);
            }
        }
    }
    merged
}

fn overlap(a: &Machine, b: &Machine) -> bool {
    let are_uml = a.semantics == Semantics::Uml && b.semantics == Semantics::Uml;
    let owners_agree = a.class.is_none() || b.class.is_none() || a.class == b.class;
    let states: HashSet<_> =
        a.vertices.iter().filter(|it| it.kind.is_state()).map(|it| &it.name).collect();
    are_uml
        && owners_agree
        && b.vertices.iter().any(|it| it.kind.is_state() && states.contains(&it.name))
}

fn unite(known: &mut Machine, mut later: Machine, report: &mut Report) {
    let ids = unite_vertices(known, &mut later, report);
    for transition in &mut later.transitions {
        transition.source = ids[transition.source.0];
        transition.targets.iter_mut().for_each(|target| *target = ids[target.0]);
        transition.triggers.iter_mut().for_each(|trigger| renumber_trigger(trigger, &ids));
        transition.guard.iter_mut().for_each(|guard| renumber(&mut guard.condition, &ids));
    }
    check_starts(known, &later.transitions, report);
    let key = |it: &Transition| {
        let guard = it.guard.as_ref().map(|guard| words(&guard.written.text));
        (
            it.source,
            it.targets.clone(),
            it.triggers.iter().map(|it| words(&it.written.text)).collect::<Vec<_>>(),
            guard,
        )
    };
    let name = &known.name;
    known.transitions = unite_all(
        [std::mem::take(&mut known.transitions), later.transitions],
        key,
        |a, b| a.kind == b.kind,
        |known, later| {
            let mut pair =
                Pair::new(format!("{name}'s transition"), &known.about, &later.about, report);
            pair.actions("effect", &mut known.effect, later.effect);
            pair.about(&mut known.about, later.about);
        },
    );
    known.class = known.class.take().or(later.class);
    Pair::new(name, &known.about, &later.about, report).about(&mut known.about, later.about);
}

/// Moves the vertices of a later view into the machine, and gives the new position of each.
fn unite_vertices(known: &mut Machine, later: &mut Machine, report: &mut Report) -> Vec<VertexId> {
    let mut order: Vec<_> = later.iter().map(|(id, _)| id).collect();
    order.sort_by_cached_key(|id| later.ancestors(*id).count());
    let mut open = HashMap::<String, Vec<VertexId>>::new();
    known.iter().for_each(|(id, vertex)| open.entry(vertex.name.clone()).or_default().push(id));
    let mut ids = vec![VertexId(0); order.len()];
    let mut deferrals = Vec::new();
    for id in order {
        let mut vertex = later[id].clone();
        vertex.container.state = vertex.container.state.map(|state| ids[state.0]);
        let candidates = open.entry(vertex.name.clone()).or_default();
        let is_beside = |it: &VertexId| {
            known[*it].container == vertex.container
                && (!vertex.name.is_empty() || known[*it].kind == vertex.kind)
        };
        // A view of a part need not draw the states around it.
        let is_detail =
            !vertex.name.is_empty() && vertex.container.state.is_none() && candidates.len() == 1;
        let partner = candidates.iter().position(is_beside).or(is_detail.then_some(0));
        let deferred = std::mem::take(&mut vertex.deferred);
        ids[id.0] = match partner.map(|position| candidates.remove(position)) {
            None => known.place(vertex),
            Some(partner) => {
                let kept = &mut known[partner];
                let mut pair = Pair::new(&vertex.name, &kept.about, &vertex.about, report);
                pair.agree("kind", &mut Some(kept.kind.noun()), Some(vertex.kind.noun()));
                pair.agree("submachine", &mut kept.submachine, vertex.submachine);
                pair.actions("entry behaviour", &mut kept.entry, vertex.entry);
                pair.actions("exit behaviour", &mut kept.exit, vertex.exit);
                pair.actions("do behaviour", &mut kept.activity, vertex.activity);
                pair.about(&mut kept.about, vertex.about);
                kept.label = kept.label.take().or(vertex.label);
                partner
            }
        };
        deferrals.push((ids[id.0], deferred));
    }
    for (state, mut deferred) in deferrals {
        deferred.iter_mut().for_each(|trigger| renumber_trigger(trigger, &ids));
        let both = [std::mem::take(&mut known[state].deferred), deferred];
        known[state].deferred = unite_named(both, |it| words(&it.written.text), |_, _| {});
    }
    ids
}

/// Two views must not start one region in different states.
fn check_starts(known: &Machine, later: &[Transition], report: &mut Report) {
    let starts = |transitions: &'_ [Transition]| -> Vec<(Container, usize)> {
        let all = transitions
            .iter()
            .enumerate()
            .filter(|(_, it)| known[it.source].kind == VertexKind::Initial);
        all.map(|(position, it)| (known[it.source].container, position)).collect()
    };
    let mut earlier = HashMap::<_, Vec<_>>::new();
    starts(&known.transitions)
        .into_iter()
        .for_each(|(region, it)| earlier.entry(region).or_default().push(&known.transitions[it]));
    for (region, position) in starts(later) {
        let second = &later[position];
        let Some(firsts) =
            earlier.get(&region).filter(|all| all.iter().all(|it| it.targets != second.targets))
        else {
            continue;
        };
        let target = |it: &Transition| it.targets.first().map_or("", |target| &known[*target].name);
        let owner = region.state.map_or(&known.name, |state| &known[state].name);
        Pair::new(owner, &firsts[0].about, &second.about, report).contradict(
            "initial state",
            target(firsts[0]),
            target(second),
        );
    }
}

fn renumber_trigger(trigger: &mut Trigger, ids: &[VertexId]) {
    if let Event::When(condition) = &mut trigger.event {
        renumber(condition, ids);
    }
}

fn renumber(condition: &mut Condition, ids: &[VertexId]) {
    match condition {
        Condition::In(state) => *state = ids[state.0],
        Condition::Not(inner) => renumber(inner, ids),
        Condition::All(all) | Condition::Any(all) => {
            all.iter_mut().for_each(|inner| renumber(inner, ids))
        }
        Condition::Else | Condition::Literal(_) | Condition::Rust(_) | Condition::Hook(_) => {}
    }
}

fn words(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

impl Pair<'_> {
    fn actions(&mut self, what: &str, kept: &mut Vec<Action>, other: Vec<Action>) {
        let shown = |actions: &[Action]| {
            let texts: Vec<_> = actions
                .iter()
                .map(|action| words(action.written.text.trim_end_matches(';')))
                .collect();
            Some(texts.join("; ")).filter(|_| !texts.is_empty())
        };
        self.agree(what, &mut shown(kept), shown(&other));
        if kept.is_empty() {
            *kept = other;
        }
    }
}
