//! From a state that was found back to the moves that lead to it.

use super::seen::{Seen, StateId};
use crate::space::{Act, Expansion, Halt, Space, trimmed};

/// The moves from the first state to the one that `swaps` make of state `id`, and that state.
pub(crate) fn to(
    space: &mut Space<'_>,
    seen: &Seen,
    id: StateId,
    swaps: &[usize],
) -> Result<(Vec<Act>, Expansion), Halt> {
    let mut state = Expansion::default();
    // Each state as it is kept, with the swaps that turned a successor of the one before into it.
    let mut line = vec![(vec![0], Vec::new())];
    for next in seen.ancestry(id).into_iter().skip(1) {
        space.study(&line[line.len() - 1].0, &mut state)?;
        let mut successors =
            space.outcomes(&state).filter(|o| o.failure.is_none()).map(|outcome| {
                let mut words = space.successor(outcome, &state);
                let swaps =
                    space.symmetry.as_ref().map(|s| s.normalise(&space.columns, &mut words));
                (words, swaps.unwrap_or_default())
            });
        let found = successors.find(|(words, _)| seen.find(words) == Some(next));
        line.push(found.expect("a state is a successor of its parent"));
    }
    if let Some(symmetry) = &space.symmetry {
        let mut later = swaps.to_vec();
        for (words, own) in line.iter_mut().rev() {
            space.load(words, &mut state);
            words.resize(space.columns.width(), 0);
            space.columns.pack(&symmetry.apply_all(&later, state.values.clone()), words);
            later = symmetry.shorten(&[&own[..], &later].concat());
        }
    }
    let acts = line.windows(2).map(|pair| between(space, &pair[0].0, &pair[1].0, None));
    let acts = acts.collect::<Result<_, _>>()?;
    space.study(&line[line.len() - 1].0, &mut state)?;
    Ok((acts, state))
}

/// A move from one state to a successor, of the given lane if there is one.
pub(crate) fn between(
    space: &mut Space<'_>,
    from: &[u64],
    to: &[u64],
    lane: Option<u32>,
) -> Result<Act, Halt> {
    let mut state = Expansion::default();
    space.study(from, &mut state)?;
    let found = space.outcomes(&state).find(|outcome| {
        outcome.failure.is_none()
            && lane.is_none_or(|lane| lane == outcome.lane)
            && trimmed(&space.successor(outcome, &state)) == trimmed(to)
    });
    Ok((*found.expect("the states are neighbours").act).clone())
}
