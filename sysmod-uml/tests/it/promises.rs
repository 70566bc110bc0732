//! What holds of every model and report, whatever the input. The fuzz targets check it too.

use sysmod_uml::{Container, Machine, Model, Report, TransitionKind, VertexKind};

pub fn check(model: &Model, report: &Report) {
    for found in &report.diagnostics {
        for span in found.span.into_iter().chain(found.related.iter().map(|(span, _)| *span)) {
            let text = report.sources.of(span).text();
            assert!(text.get(span.range()).is_some(), "{found:?} points at no text");
        }
    }
    serde_json::to_string(model).unwrap();
    if !report.has_errors() {
        model.machines.iter().for_each(|machine| check_machine(machine, model));
    }
}

fn check_machine(machine: &Machine, model: &Model) {
    assert_eq!(model.machines.iter().filter(|other| other.name == machine.name).count(), 1);
    for (id, vertex) in machine.iter() {
        assert_eq!(machine.ancestors(id).nth(Machine::MAX_DEPTH), None);
        let Container { state, region } = vertex.container;
        assert!(
            state.is_none_or(|state| machine[state].kind.is_state()),
            "{vertex:?} is in no state"
        );
        let regions = state.map_or(&machine.regions, |state| &machine[state].regions);
        assert!(region.is_none_or(|region| region < regions.len()));
        if let Some(name) = &vertex.submachine {
            assert!(model.machines.iter().any(|other| other.name == *name));
        }
        if vertex.kind.is_state()
            && state.is_none_or(|state| machine[state].kind != VertexKind::Parallel)
        {
            let is_initial = |id: &_| machine[*id].kind == VertexKind::Initial;
            let initials: Vec<_> = machine.contents(vertex.container).filter(is_initial).collect();
            assert_eq!(initials.len(), 1, "the region of {vertex:?}");
            assert!(machine.outgoing(initials[0]).any(|transition| !transition.targets.is_empty()));
        }
    }
    for transition in &machine.transitions {
        assert_eq!(transition.targets.is_empty(), transition.kind == TransitionKind::Internal);
        assert!(
            transition
                .targets
                .iter()
                .chain([&transition.source])
                .all(|id| id.0 < machine.vertices.len())
        );
    }
}
