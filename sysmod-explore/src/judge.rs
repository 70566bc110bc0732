//! Holding one state against the properties.

use std::collections::HashSet;

use sysmod_runtime::Error;

use crate::settings::{Claim, Property};
use crate::space::{Expansion, Failure, Space};
use crate::state::{State, Watch, kind};
use crate::violation::ViolationKind;

/// Something to tell about a state. Of two that are equally far, the lesser rank is told.
pub(crate) struct Finding {
    pub rank: usize,
    pub kind: ViolationKind,
    /// The swaps that turn the state into the one that is meant.
    pub swaps: Vec<usize>,
}

/// The judge of one thread of the search.
#[derive(Default)]
pub(crate) struct Judge {
    everywhere: Sight,
    /// Reduction keeps all final states, so what is read there need not be visible.
    at_end: Sight,
    /// The `sometimes` properties that have been seen to hold.
    pub met: Vec<bool>,
    /// Those that the latest state was the first to meet, with the swaps as in a [`Finding`].
    pub newly_met: Vec<(usize, Vec<usize>)>,
    /// Whether threads have been seen to wait where only an input could help them.
    pub has_suspects: bool,
}

#[derive(Default)]
struct Sight {
    watch: Watch,
    /// Under symmetry: the states that have been judged, as far as properties can see them.
    judged: HashSet<Vec<u32>>,
}

impl Judge {
    pub fn watch(&self) -> &Watch {
        &self.everywhere.watch
    }

    pub fn prepare(&mut self, space: &Space<'_>) {
        self.everywhere.watch.grow(space.columns.len());
        self.at_end.watch.grow(space.columns.len());
        self.met.resize(space.settings.properties.len(), false);
    }

    /// Judges an expanded state, and the faults of its moves.
    #[inline]
    pub fn judge(&mut self, space: &Space<'_>, state: &Expansion) -> Option<Finding> {
        let properties = &space.settings.properties;
        let (met, newly_met) = (&mut self.met, &mut self.newly_met);
        let broken = self.everywhere.find(space, &state.values, |view, swaps| {
            for (number, Property { claim, test, .. }) in properties.iter().enumerate() {
                match claim {
                    Claim::Always if !test(view) => return Some(number),
                    Claim::Sometimes if !met[number] && test(view) => {
                        met[number] = true;
                        newly_met.push((number, swaps.to_vec()));
                    }
                    _ => {}
                }
            }
            None
        });
        if let Some((rank, swaps)) = broken {
            let kind = ViolationKind::Invariant(properties[rank].name.clone());
            return Some(Finding { rank, kind, swaps });
        }
        if state.is_at_rest { self.judge_rest(space, state) } else { None }
    }

    fn judge_rest(&mut self, space: &Space<'_>, state: &Expansion) -> Option<Finding> {
        let settings = space.settings;
        let is_stuck = settings.deadlocks
            && state.is_final
            && space.columns.parts(&state.values).any(|(_, part)| part.is_unfinished());
        self.has_suspects |= is_stuck && !settings.inputs.is_empty();
        let is_deadlock = is_stuck && settings.inputs.is_empty();
        if is_deadlock || space.has_lower_bounds {
            let kind = match space.assemble(&state.values).check_rest() {
                Err(Error::Fault(fault)) => Some((0, ViolationKind::Fault(fault))),
                Err(Error::Deadlock(waits)) if is_deadlock => {
                    Some((1, ViolationKind::Deadlock(waits)))
                }
                _ => None,
            };
            if let Some((rank, kind)) = kind {
                return Some(Finding {
                    rank: settings.properties.len() + rank,
                    kind,
                    swaps: vec![],
                });
            }
        }
        let is_broken = |property: &Property<'_>, view: &State<'_>| {
            matches!(property.claim, Claim::Finally) && !(property.test)(view)
        };
        let broken = |view: &State<'_>, _: &[usize]| {
            settings.properties.iter().position(|p| is_broken(p, view))
        };
        let (number, swaps) =
            state.is_final.then(|| self.at_end.find(space, &state.values, broken))??;
        let kind = ViolationKind::Final(settings.properties[number].name.clone());
        Some(Finding { rank: settings.properties.len() + 2 + number, kind, swaps })
    }
}

impl Finding {
    /// The rank of a move that fails, which is one move further than the state that it starts in.
    pub const FAILURE: usize = usize::MAX;

    pub fn of(failure: &Failure) -> Finding {
        let kind = match failure.clone() {
            Failure::Fault(fault) => ViolationKind::Fault(fault),
            Failure::Refusal(reason) => ViolationKind::Observer(reason),
        };
        Finding { rank: Finding::FAILURE, kind, swaps: Vec::new() }
    }
}

impl Sight {
    /// Looks at a state, and at all that it stands for: a property need not be symmetric.
    #[inline]
    fn find(
        &mut self,
        space: &Space<'_>,
        values: &[u32],
        mut look: impl FnMut(&State<'_>, &[usize]) -> Option<usize>,
    ) -> Option<(usize, Vec<usize>)> {
        /// Forgetting costs time, and nothing else.
        const REMEMBERED: usize = 1 << 18;
        let Some(symmetry) = &space.symmetry else {
            return Some((look(&State { space, values, watch: &self.watch }, &[])?, Vec::new()));
        };
        if self.judged.len() > REMEMBERED {
            self.judged.clear();
        }
        loop {
            let kinds = self.watch.kinds(space);
            let visible = |values: &[u32]| {
                let columns = space.columns.all.iter().zip(values);
                columns.filter(|(c, _)| kind(c.key) & kinds != 0).map(|(_, value)| *value).collect()
            };
            let mut pending = vec![(values.to_vec(), Vec::new())];
            while let Some((values, swaps)) = pending.pop() {
                if !self.judged.insert(visible(&values)) {
                    continue;
                }
                if let Some(found) =
                    look(&State { space, values: &values, watch: &self.watch }, &swaps)
                {
                    self.judged.clear();
                    return Some((found, swaps));
                }
                pending.extend((0..symmetry.swaps.len()).map(|swap| {
                    (
                        symmetry.apply(swap, &values),
                        symmetry.shorten(&[&swaps[..], &[swap]].concat()),
                    )
                }));
            }
            if self.watch.kinds(space) == kinds {
                return None;
            }
            self.judged.clear();
        }
    }
}
