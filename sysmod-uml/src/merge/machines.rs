//! Gives each state machine what [`Machine`] promises: a name, its class, and initial states.

use std::collections::{HashMap, HashSet};

use super::initial::add_initial_states;
use super::unique;
use crate::model::{
    Container, Kind, Machine, Model, Semantics, Transition, TransitionKind, Vertex, VertexId,
    VertexKind,
};
use crate::report::Report;
use crate::source::Span;

pub(super) fn complete(model: &mut Model, report: &mut Report) {
    if model.machines.is_empty() {
        return;
    }
    model.machines.retain(|machine| {
        let has_state =
            machine.vertices.iter().any(|it| it.kind.is_state() || it.kind == VertexKind::Final);
        if !has_state && machine.semantics == Semantics::Uml {
            report.warn(machine.about.span, "this state machine has no state, so it is skipped");
        }
        has_state
    });
    join_classes(model, report);
    number_namesakes(&mut model.machines, report);
    for machine in &mut model.machines {
        if check_depth(machine, report).is_some() {
            make_owners_states(machine, report);
            add_initial_states(machine, report);
            keep_true_local_transitions(machine);
        }
    }
    check_submachines(&mut model.machines, report);
}

/// A submachine state means the first machine of that name in its own file, if there is one.
fn number_namesakes(machines: &mut [Machine], report: &Report) {
    let file = |machine: &Machine| report.sources.of(machine.about.span).path();
    let mut taken = HashSet::new();
    let mut renamed = HashMap::new();
    for machine in machines.iter_mut() {
        let name = unique(&machine.name, &mut taken);
        let old = std::mem::replace(&mut machine.name, name.clone());
        renamed.entry((file(machine), old)).or_insert(name);
    }
    for machine in machines {
        let file = file(machine);
        for name in machine.vertices.iter_mut().filter_map(|it| it.submachine.as_mut()) {
            if let Some(new) = renamed.get(&(file, name.clone())) {
                name.clone_from(new);
            }
        }
    }
}

/// A machine without an owner joins the class that has its name, or else its file's.
fn join_classes(model: &mut Model, report: &Report) {
    let letters = |name: &str| {
        name.chars()
            .filter(|c| c.is_alphanumeric())
            .flat_map(char::to_lowercase)
            .collect::<String>()
    };
    let classes =
        model.classifiers.iter().rev().filter(|it| matches!(it.kind, Kind::Class | Kind::Abstract));
    let classes: HashMap<_, _> = classes.map(|class| (letters(&class.name), class)).collect();
    let mut taken: HashSet<_> =
        model.machines.iter().filter_map(|machine| machine.class.clone()).collect();
    for by_file in [false, true] {
        for machine in model.machines.iter_mut().filter(|machine| machine.class.is_none()) {
            let stem = report
                .sources
                .of(machine.about.span)
                .path()
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy();
            let class = classes.get(&letters(if by_file { &stem } else { &machine.name }));
            machine.class =
                class.map(|class| class.full_name()).filter(|class| taken.insert(class.clone()));
        }
    }
}

pub(crate) fn check_depth(machine: &Machine, report: &mut Report) -> Option<()> {
    let is_too_deep = |id| machine.ancestors(id).nth(Machine::MAX_DEPTH).is_some();
    match machine.iter().find(|(id, _)| is_too_deep(*id)) {
        Some((_, vertex)) => too_deep(vertex.about.span, report),
        None => Some(()),
    }
}

pub(crate) fn too_deep<T>(span: Span, report: &mut Report) -> Option<T> {
    report.error(span, format!("states are nested more than {} deep", Machine::MAX_DEPTH));
    None
}

/// Only a state can hold other vertices.
fn make_owners_states(machine: &mut Machine, report: &mut Report) {
    let owners: Vec<_> = machine.vertices.iter().filter_map(|it| it.container.state).collect();
    for owner in owners {
        let Vertex { name, kind, container, about, .. } = &mut machine[owner];
        if !kind.is_state() {
            report.warn(
                about.span,
                format!("`{name}` holds other states, so it is a state and no {}", kind.noun()),
            );
            *kind = VertexKind::State;
            let container = Container { region: container.region.or(Some(0)), ..*container };
            machine.make_room(container);
            machine[owner].container = container;
        }
    }
}

/// Only a transition that stays within a state can be local. Enterprise Architect calls all so.
fn keep_true_local_transitions(machine: &mut Machine) {
    let holds = |outer: VertexId, inner: VertexId| machine.ancestors(inner).any(|it| it == outer);
    let stays = |source: VertexId, target: VertexId| match machine.semantics {
        Semantics::Scxml => machine[source].kind == VertexKind::State && holds(source, target),
        Semantics::Uml if source == target => !machine[source].regions.is_empty(),
        Semantics::Uml => {
            machine[source].kind.is_state() && holds(source, target) || holds(target, source)
        }
    };
    let leaves = |it: &Transition| {
        it.kind == TransitionKind::Local
            && !it.targets.iter().all(|target| stays(it.source, *target))
    };
    let leaving: Vec<_> = machine.transitions.iter().map(leaves).collect();
    for (transition, _) in machine.transitions.iter_mut().zip(leaving).filter(|(_, leaves)| *leaves)
    {
        transition.kind = TransitionKind::External;
    }
}

fn check_submachines(machines: &mut [Machine], report: &mut Report) {
    let by_name: HashMap<_, _> =
        machines.iter().enumerate().map(|(position, it)| (it.name.clone(), position)).collect();
    let mut uses = vec![Vec::new(); machines.len()];
    let mut waiting = vec![0_usize; machines.len()];
    for (user, machine) in machines.iter_mut().enumerate() {
        for vertex in &mut machine.vertices {
            let Some(name) = &vertex.submachine else { continue };
            if let Some(&used) = by_name.get(name) {
                uses[used].push(user);
                waiting[user] += 1;
            } else {
                report.warn(
                    vertex.about.span,
                    format!(
                        "no state machine is called `{name}`, so `{}` is a simple state",
                        vertex.name
                    ),
                );
                vertex.submachine = None;
            }
        }
    }
    // A machine is finite once all its submachines are.
    let mut finite: Vec<_> = (0..machines.len()).filter(|it| waiting[*it] == 0).collect();
    while let Some(used) = finite.pop() {
        for &user in &uses[used] {
            waiting[user] -= 1;
            finite.extend((waiting[user] == 0).then_some(user));
        }
    }
    if let Some((machine, _)) = machines.iter().zip(waiting).find(|(_, waiting)| *waiting > 0) {
        report.error(
            machine.about.span,
            format!("the submachines of `{}` contain each other without end", machine.name),
        );
    }
}
