//! `call`: request and response, one at a time.

use crate::measure::{Clock, Report};
use actix::prelude::*;
use std::{collections::VecDeque, hint::black_box};
use tokio::sync::{mpsc, oneshot};

pub fn run(peer: &str, calls: u64) -> Option<Report> {
    let run = match peer {
        "floor" => floor,
        "floor-direct" => floor_direct,
        "sysmod" => crate::ours::call::run,
        "tokio" => with_tokio,
        "actix" => with_actix,
        _ => return None,
    };
    Some(run(calls))
}

struct Counter(u64);

impl Counter {
    fn add(&mut self, amount: u64) -> u64 {
        self.0 += amount;
        self.0
    }
}

/// The request and the reply both go through a queue.
fn floor(calls: u64) -> Report {
    enum Signal {
        Add(u64),
        Reply(u64),
    }
    let clock = Clock::start();
    let (mut counter, mut sum, mut left) = (Counter(0), 0, calls);
    let mut queue = VecDeque::from([Signal::Add(1)]);
    while let Some(signal) = queue.pop_front() {
        match black_box(signal) {
            Signal::Add(amount) => queue.push_back(Signal::Reply(counter.add(amount))),
            Signal::Reply(value) => {
                sum += value;
                left -= 1;
                if left > 0 {
                    queue.push_back(Signal::Add(1));
                }
            }
        }
    }
    clock.stop(calls, sum)
}

/// A synchronous call through a function pointer that the compiler cannot see through.
fn floor_direct(calls: u64) -> Report {
    let clock = Clock::start();
    let add = black_box(Counter::add as fn(&mut Counter, u64) -> u64);
    let mut counter = Counter(0);
    let sum = (0..calls).map(|_| add(&mut counter, 1)).sum();
    clock.stop(calls, sum)
}

fn with_tokio(calls: u64) -> Report {
    crate::tokio_runtime().block_on(async {
        let clock = Clock::start();
        let (requests, mut inbox) = mpsc::unbounded_channel::<(u64, oneshot::Sender<u64>)>();
        tokio::spawn(async move {
            let mut counter = Counter(0);
            while let Some((amount, reply)) = inbox.recv().await {
                reply.send(counter.add(amount)).unwrap();
            }
        });
        // The caller is a task too: waking the `block_on` future takes a slower path.
        let caller = tokio::spawn(async move {
            let mut sum = 0;
            for _ in 0..calls {
                let (reply, answer) = oneshot::channel();
                requests.send((1, reply)).unwrap();
                sum += answer.await.unwrap();
            }
            sum
        });
        clock.stop(calls, caller.await.unwrap())
    })
}

struct Add(u64);

impl Message for Add {
    type Result = u64;
}

impl Actor for Counter {
    type Context = Context<Self>;
}

impl Handler<Add> for Counter {
    type Result = u64;

    fn handle(&mut self, Add(amount): Add, _: &mut Context<Self>) -> u64 {
        self.add(amount)
    }
}

fn with_actix(calls: u64) -> Report {
    crate::actix_system().block_on(async {
        let clock = Clock::start();
        let counter = Counter(0).start();
        let caller = actix::spawn(async move {
            let mut sum = 0;
            for _ in 0..calls {
                sum += counter.send(Add(1)).await.unwrap();
            }
            sum
        });
        clock.stop(calls, caller.await.unwrap())
    })
}
