//! Which locals, or parts of them, each arm needs from the one before it.

use std::collections::{BTreeMap, BTreeSet};

use super::Graph;
use super::walk::{Facts, Local, LocalId, Path, Scope, Walker};

pub struct Liveness {
    pub locals: Vec<Local>,
    pub arms: BTreeMap<usize, ArmLiveness>,
}

pub struct ArmLiveness {
    pub scope: Scope,
    pub facts: Facts,
    /// What is handed to it, in the order of declaration.
    pub live: Vec<(LocalId, Path)>,
}

pub(super) fn analyse(graph: &Graph) -> Liveness {
    let mut walker = Walker::default();
    let mut arms = BTreeMap::new();
    for &index in &graph.order {
        let arm = &graph.arms[index];
        let scope = walker.marks.get(&arm.scope).copied().flatten();
        arms.insert(
            index,
            ArmLiveness {
                scope,
                facts: walker.arm(scope, &graph.segments[arm.segment]),
                live: Vec::new(),
            },
        );
    }
    let mut needs: BTreeMap<_, _> =
        arms.iter().map(|(index, arm)| (*index, arm.facts.reads.clone())).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for index in graph.order.iter().rev() {
            let Facts { first_own, exits, .. } = &arms[index].facts;
            let mut passed_on = BTreeSet::new();
            for (target, assigned) in exits
                .iter()
                .filter_map(|exit| Some((graph.exits[exit.id], exit.assigned.as_ref()?)))
            {
                passed_on.extend(
                    needs[&target]
                        .iter()
                        .filter(|(id, _)| id < first_own && !assigned.contains(id))
                        .cloned(),
                );
            }
            let own = needs.entry(*index).or_default();
            changed |= !passed_on.is_subset(own);
            own.append(&mut passed_on);
        }
    }
    for (index, arm) in &mut arms {
        arm.live = handed_over(&needs[index], &walker.locals);
    }
    Liveness { locals: walker.locals, arms }
}

/// A local is handed over whole, unless a part that is not needed may have been moved out of it.
fn handed_over(needs: &BTreeSet<(LocalId, Path)>, locals: &[Local]) -> Vec<(LocalId, Path)> {
    let mut parts = BTreeMap::<_, Vec<&Path>>::new();
    for (id, path) in needs.iter().filter(|(id, _)| locals[*id].constant.is_none()) {
        // A path sorts right after those that it lies within.
        let paths = parts.entry(*id).or_default();
        if !paths.last().is_some_and(|outer| path.starts_with(outer)) {
            paths.push(path);
        }
    }
    let mut live = Vec::new();
    for (id, paths) in parts {
        let is_needed = |moved: &Path| paths.iter().any(|path| moved.starts_with(path));
        if locals[id].is_assigned || locals[id].moved.iter().all(is_needed) {
            live.push((id, Path::new()));
        } else {
            live.extend(paths.into_iter().map(|path| (id, path.clone())));
        }
    }
    live
}
