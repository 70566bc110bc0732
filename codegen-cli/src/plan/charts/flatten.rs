//! Puts a copy of each submachine into the state that names it.

use sysmod_uml::{Action, ActionKind, Condition, Event, Machine, Report, VertexId, VertexKind};

/// The limit of `statechart!`, less room for the vertices that tidying adds.
const MAX_VERTICES: usize = 5_000;

pub(super) fn flatten(machine: &Machine, all: &[Machine], report: &mut Report) -> Option<Machine> {
    let mut whole = machine.clone();
    let mut next = 0;
    while next < whole.vertices.len() {
        let is_too_deep = whole.ancestors(VertexId(next)).nth(Machine::MAX_DEPTH).is_some();
        if whole.vertices.len() > MAX_VERTICES
            || whole.transitions.len() > 2 * MAX_VERTICES
            || is_too_deep
        {
            let message = format!(
                "with its submachines, this has more than {MAX_VERTICES} states, {} transitions or {} levels",
                2 * MAX_VERTICES,
                Machine::MAX_DEPTH
            );
            report.error(machine.about.span, message);
            return None;
        }
        let name = whole.vertices[next].submachine.take();
        if let Some(part) = name.and_then(|name| all.iter().find(|part| part.name == name)) {
            insert(&mut whole, VertexId(next), part);
        }
        next += 1;
    }
    Some(whole)
}

fn insert(whole: &mut Machine, state: VertexId, part: &Machine) {
    let is_point = |kind| matches!(kind, VertexKind::EntryPoint | VertexKind::ExitPoint);
    // A point on the state's border stands for the machine's point of that name.
    let stand_in = |own: &sysmod_uml::Vertex| {
        let mut border = whole.contents(sysmod_uml::Container::border(Some(state)));
        border.find(|it| {
            is_point(own.kind) && own.container.state.is_none() && whole[*it].name == own.name
        })
    };
    let mut free = (whole.vertices.len()..).map(VertexId);
    let ids: Vec<_> =
        part.vertices.iter().flat_map(|it| stand_in(it).or_else(|| free.next())).collect();
    let (known, first_region) = (whole.vertices.len(), whole[state].regions.len());
    whole[state].regions.extend(part.regions.iter().cloned());
    whole.variables.extend(part.variables.iter().cloned());
    for (_, vertex) in part.iter().filter(|(id, _)| ids[id.0].0 >= known) {
        let mut vertex = vertex.clone();
        let container = &mut vertex.container;
        if container.state.is_none() {
            container.region =
                container.region.filter(|_| !is_point(vertex.kind)).map(|it| it + first_region);
        }
        container.state = Some(container.state.map_or(state, |outer| ids[outer.0]));
        for actions in [&mut vertex.entry, &mut vertex.exit, &mut vertex.activity] {
            renumber_actions(actions, &ids);
        }
        whole.vertices.push(vertex);
    }
    for mut transition in part.transitions.iter().cloned() {
        transition.source = ids[transition.source.0];
        transition.targets.iter_mut().for_each(|target| *target = ids[target.0]);
        transition.guard.iter_mut().for_each(|guard| renumber(&mut guard.condition, &ids));
        for trigger in &mut transition.triggers {
            if let Event::When(condition) = &mut trigger.event {
                renumber(condition, &ids);
            }
        }
        renumber_actions(&mut transition.effect, &ids);
        whole.transitions.push(transition);
    }
}

fn renumber_actions(actions: &mut [Action], ids: &[VertexId]) {
    for action in actions {
        match &mut action.kind {
            ActionKind::If(branches) => branches.iter_mut().for_each(|(guard, actions)| {
                renumber(&mut guard.condition, ids);
                renumber_actions(actions, ids);
            }),
            ActionKind::ForEach { body, .. } => renumber_actions(body, ids),
            _ => {}
        }
    }
}

fn renumber(condition: &mut Condition, ids: &[VertexId]) {
    match condition {
        Condition::In(state) => *state = ids[state.0],
        Condition::Not(inner) => renumber(inner, ids),
        Condition::All(all) | Condition::Any(all) => {
            all.iter_mut().for_each(|it| renumber(it, ids))
        }
        _ => {}
    }
}
