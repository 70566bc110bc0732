//! `spawn`.

use crate::measure::{Clock, Report};
use sysmod::prelude::*;

#[sysmod::class]
struct Object {
    value: i64,
}

#[sysmod::statics]
#[derive(Default)]
struct Tally {
    total: u64,
}

#[sysmod::class]
impl Object {
    fn add(&mut self, cx: &mut Cx<Self>, amount: i64) {
        self.value += amount;
        cx.statics::<Tally>().total += self.value as u64;
    }
}

pub fn run(objects: u64) -> Report {
    let clock = Clock::start();
    let mut sys = System::new();
    let all: Vec<_> = (0..objects as i64).map(|value| sys.create(Object { value })).collect();
    sys.run().unwrap();
    all.iter().for_each(|object| sys.send(object.add(1)));
    sys.run().unwrap();
    clock.stop(objects, sys.statics::<Tally>().total)
}
