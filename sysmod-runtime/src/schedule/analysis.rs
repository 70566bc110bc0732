//! Whether a fixed set of periodic tasks meets its deadlines on one processor.

use std::fmt::{self, Display};

use crate::system::Periodic;

/// How many rounds an analysis may take before it gives up.
const MAX_ROUNDS: u64 = 10_000_000;

/// The answer of a schedulability analysis for one processor.
///
/// It assumes that tasks share no lock, that each job costs what its task states, and the worst
/// case of all tasks starting together. With equal periods or offsets, a run may do better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// No job misses its deadline.
    Schedulable,
    /// A job can miss its deadline.
    #[non_exhaustive]
    Misses {
        /// The index of its task.
        task: usize,
        /// That deadline, counted from the common start.
        tick: u64,
    },
    /// The processor stays busy for too long to analyse.
    Unknown,
}

impl Verdict {
    /// Response-time analysis, for [`RateMonotonic`](super::RateMonotonic).
    pub fn rate_monotonic(tasks: &[Periodic]) -> Verdict {
        let verdicts = (0..tasks.len()).map(|index| response_times(tasks, index));
        let gravity = |verdict: &Verdict| match verdict {
            Verdict::Misses { tick, .. } => (0, *tick),
            Verdict::Unknown => (1, 0),
            Verdict::Schedulable => (2, 0),
        };
        verdicts.min_by_key(gravity).unwrap_or(Verdict::Schedulable)
    }

    /// Processor-demand analysis, for [`EarliestDeadline`](super::EarliestDeadline).
    pub fn earliest_deadline(tasks: &[Periodic]) -> Verdict {
        let mut deadlines: Vec<u64> = tasks.iter().map(|task| task.deadline).collect();
        let (mut demand, mut busy_until) = (0_u64, 1);
        for _ in 0..MAX_ROUNDS / tasks.len().max(1) as u64 {
            let Some((task, tick)) =
                deadlines.iter().copied().enumerate().min_by_key(|(_, tick)| *tick)
            else {
                return Verdict::Schedulable;
            };
            // The first miss, if any, comes before the processor is first idle.
            if busy_until < tick {
                let work = released(tasks.iter(), busy_until);
                if work <= busy_until {
                    return Verdict::Schedulable;
                }
                busy_until = work;
                continue;
            }
            demand = demand.saturating_add(tasks[task].cost);
            if demand > tick {
                return Verdict::Misses { task, tick };
            }
            deadlines[task] = tick.saturating_add(tasks[task].period);
        }
        Verdict::Unknown
    }

    /// Whether no job can miss its deadline.
    pub fn is_schedulable(self) -> bool {
        self == Verdict::Schedulable
    }
}

/// The cost of the jobs that start before `tick`.
fn released<'a>(tasks: impl Iterator<Item = &'a Periodic>, tick: u64) -> u64 {
    tasks
        .map(|task| tick.div_ceil(task.period).saturating_mul(task.cost))
        .fold(0, u64::saturating_add)
}

/// Follows the jobs of one task until one ends before the next starts.
fn response_times(tasks: &[Periodic], index: usize) -> Verdict {
    let task = &tasks[index];
    let rivals = || {
        tasks
            .iter()
            .enumerate()
            .filter(|(other, rival)| *other != index && rival.period <= task.period)
            .map(|(_, rival)| rival)
    };
    let (mut job, mut end) = (0_u64, 1);
    for _ in 0..MAX_ROUNDS / tasks.len() as u64 {
        let start = job.saturating_mul(task.period);
        let needed = task.cost.saturating_mul(job + 1).saturating_add(released(rivals(), end));
        let deadline = start.saturating_add(task.deadline);
        if needed > deadline {
            return Verdict::Misses { task: index, tick: deadline };
        } else if needed > end {
            end = needed;
        } else if needed <= start.saturating_add(task.period) {
            return Verdict::Schedulable;
        } else {
            job += 1;
        }
    }
    Verdict::Unknown
}

impl Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Verdict::Schedulable => f.write_str("schedulable"),
            Verdict::Misses { task, tick } => {
                write!(f, "task {task} can miss its deadline at tick {tick}")
            }
            Verdict::Unknown => {
                f.write_str("unknown: the processor stays busy for too long to analyse")
            }
        }
    }
}
