//! `philosophers`: exhaustive search of a shared-memory model.

use crate::explore::{with_spin, with_stateright};
use crate::measure::Report;
use stateright::{Model, Property};

pub fn run(peer: &str, n: u64) -> Option<Report> {
    if !(2..=16).contains(&n) {
        return None;
    }
    let bound = 3u64.pow(n as u32);
    with_spin(peer, include_str!("../spin/philosophers.pml"), n, bound, bound + 10)
        .or_else(|| crate::ours::search::philosophers(peer, n as usize))
        .or_else(|| with_stateright(peer, Table::new(n as usize)))
}

/// A state is one u64: two bits of step counter per philosopher, and the forks from bit 32 up.
struct Table {
    /// By philosopher, the fork that each of the four steps takes or puts.
    forks: Vec<[u64; 4]>,
}

impl Table {
    fn new(n: usize) -> Self {
        let steps = |i: usize| {
            let (left, right) = (1 << (32 + i), 1 << (32 + (i + 1) % n));
            if i == n - 1 { [right, left, left, right] } else { [left, right, left, right] }
        };
        Table { forks: (0..n).map(steps).collect() }
    }
}

impl Model for Table {
    type State = u64;
    type Action = u8;

    fn init_states(&self) -> Vec<u64> {
        vec![0]
    }

    fn actions(&self, &state: &u64, actions: &mut Vec<u8>) {
        for (i, forks) in self.forks.iter().enumerate() {
            let step = (state >> (2 * i)) as usize & 3;
            if step >= 2 || state & forks[step] == 0 {
                actions.push(i as u8);
            }
        }
    }

    fn next_state(&self, &state: &u64, i: u8) -> Option<u64> {
        let step = (state >> (2 * i)) & 3;
        let advance = (step ^ ((step + 1) & 3)) << (2 * i);
        Some(state ^ advance ^ self.forks[i as usize][step as usize])
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("no two neighbours eat", |table: &Table, &state: &u64| {
            let eating = (state >> 1) & !state & 0x5555_5555;
            let rotated = (eating >> 2) | ((eating & 1) << (2 * (table.forks.len() - 1)));
            eating & rotated == 0
        })]
    }
}
