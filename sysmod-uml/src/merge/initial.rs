//! The default for a region that names no initial state.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::model::{About, Container, Machine, Origin, Transition, Vertex, VertexId, VertexKind};
use crate::report::Report;

pub(super) fn add_initial_states(machine: &mut Machine, report: &mut Report) {
    let mut regions = BTreeMap::<Container, Vec<VertexId>>::new();
    for (id, vertex) in machine.iter().filter(|(_, it)| it.container.region.is_some()) {
        if vertex.container.state.is_none_or(|state| machine[state].kind != VertexKind::Parallel) {
            regions.entry(vertex.container).or_default().push(id);
        }
    }
    let mut arrows = Arrows::of(machine);
    let mut redirected = HashMap::new();
    for (region, contents) in regions {
        let initials: Vec<_> = contents
            .iter()
            .copied()
            .filter(|id| machine[*id].kind == VertexKind::Initial)
            .collect();
        // The arrows of several initial states become a free choice of the first.
        for &other in initials.iter().skip(1) {
            redirected.insert(other, initials[0]);
            machine[other].kind = VertexKind::Junction;
        }
        let states = || contents.iter().copied().filter(|id| machine[*id].kind.is_state());
        let first =
            states().find(|id| !arrows.follows_sibling.contains(id)).or_else(|| states().next());
        let Some(first) = first.filter(|_| !initials.iter().any(|id| arrows.sources.contains(id)))
        else {
            continue;
        };
        let (name, span) = (&machine[first].name, machine[first].about.span);
        let is_needed = region.state.is_none_or(|state| {
            arrows.targets.contains(&state) || machine[state].regions.len() > 1
        });
        if is_needed && (states().count() > 1 || region.state.is_none()) {
            let owner = region.state.map_or(&machine.name, |state| &machine[state].name);
            report
                .warn(span, format!("`{owner}` names no initial state, so it starts in `{name}`"));
        }
        arrows.targets.insert(first);
        let initial = initials.first().copied();
        let initial = initial.unwrap_or_else(|| {
            machine.add(Vertex::new("", VertexKind::Initial, region, About::at(span)))
        });
        machine.transitions.push(Transition {
            origin: Origin::Implied,
            ..Transition::new(initial, vec![first], About::at(span))
        });
    }
    for transition in &mut machine.transitions {
        transition.source =
            redirected.get(&transition.source).copied().unwrap_or(transition.source);
    }
}

/// What the arrows of a machine touch.
#[derive(Default)]
struct Arrows {
    sources: HashSet<VertexId>,
    targets: HashSet<VertexId>,
    /// The vertices that an arrow from elsewhere in their region leads to, or into.
    follows_sibling: HashSet<VertexId>,
}

impl Arrows {
    fn of(machine: &Machine) -> Self {
        let mut arrows = Arrows::default();
        let with_ancestors = |id| [id].into_iter().chain(machine.ancestors(id));
        for transition in machine.transitions.iter().filter(|it| !it.targets.is_empty()) {
            arrows.sources.insert(transition.source);
            let left: HashMap<_, _> =
                with_ancestors(transition.source).map(|id| (machine[id].container, id)).collect();
            for &target in &transition.targets {
                arrows.targets.insert(target);
                let is_beside = |id: &VertexId| {
                    left.get(&machine[*id].container).is_some_and(|source| source != id)
                };
                arrows.follows_sibling.extend(with_ancestors(target).find(is_beside));
            }
        }
        arrows
    }
}
