//! `chart`, driven directly.

use crate::chart::Name::*;
use crate::chart::{Counters, Event, Name};
use sysmod::prelude::*;

#[sysmod::class]
#[derive(Default)]
pub struct Machine {
    chart: Chart<Self>,
    entries: [u64; 11],
    exits: [u64; 11],
    ticks: u64,
}

impl Machine {
    fn entered(&mut self, state: Name) {
        self.entries[state as usize] += 1;
    }

    fn left(&mut self, state: Name) {
        self.exits[state as usize] += 1;
    }
}

sysmod::statechart! {
    impl Machine {
        event leaf, mid, top, tick;

        [*] -> A;
        state A {
            entry / self.entered(A);
            exit / self.left(A);
            tick / self.ticks += 1;

            [*] -> A1;
            state A1 {
                entry / self.entered(A1);
                exit / self.left(A1);
                state A11 { entry / self.entered(A11); exit / self.left(A11); }
                state A12 { entry / self.entered(A12); exit / self.left(A12); }
                [*] -> A11;
                A11 -> A12: leaf;
                A12 -> A11: leaf;
            }
            state A2 {
                entry / self.entered(A2);
                exit / self.left(A2);
                state A21 { entry / self.entered(A21); exit / self.left(A21); }
                state A22 { entry / self.entered(A22); exit / self.left(A22); }
                [*] -> A21;
                A21 -> A22: leaf;
                A22 -> A21: leaf;
            }
            A1 -> A21: mid;
            A2 -> A11: mid;
        }
        state B {
            entry / self.entered(B);
            exit / self.left(B);

            [*] -> B1;
            state B1 {
                entry / self.entered(B1);
                exit / self.left(B1);
                state B11 { entry / self.entered(B11); exit / self.left(B11); }
                state B12 { entry / self.entered(B12); exit / self.left(B12); }
                [*] -> B11;
                B11 -> B12: leaf;
                B12 -> B11: leaf;
            }
        }
        A -> B11: top;
        B -> A11: top;
    }
}

pub fn run(events: &[Event]) -> u64 {
    let mut machine = Machine::default();
    for event in events {
        machine.handle(match event {
            Event::Leaf => MachineEvent::Leaf,
            Event::Mid => MachineEvent::Mid,
            Event::Top => MachineEvent::Top,
            Event::Tick => MachineEvent::Tick,
        });
    }
    Counters { entries: machine.entries, exits: machine.exits, ticks: machine.ticks }.checksum()
}
