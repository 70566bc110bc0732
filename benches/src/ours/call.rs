//! `call`.

use crate::measure::{Clock, Report};
use sysmod::prelude::*;

#[sysmod::class]
struct Counter {
    value: u64,
}

#[sysmod::class]
impl Counter {
    fn add(&mut self, amount: u64) -> u64 {
        self.value += amount;
        self.value
    }
}

#[sysmod::class]
struct Caller;

#[sysmod::class]
impl Caller {
    async fn sum(&self, counter: Ref<Counter>, calls: u64) -> u64 {
        let mut sum = 0;
        for _ in 0..calls {
            sum += counter.add(1).await;
        }
        sum
    }
}

pub fn run(calls: u64) -> Report {
    let clock = Clock::start();
    let mut sys = System::new();
    let (counter, caller) = (sys.create(Counter { value: 0 }), sys.create(Caller));
    let sum = sys.call(caller.sum(counter, calls)).unwrap();
    clock.stop(calls, sum)
}
