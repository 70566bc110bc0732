//! `spawn`: many idle objects, then one message to each.

use crate::measure::{Clock, Report, status_kb};
use actix::prelude::*;
use std::{cell::Cell, collections::VecDeque, hint::black_box, thread::LocalKey};
use tokio::sync::mpsc::unbounded_channel;

pub fn run(peer: &str, objects: u64) -> Option<Report> {
    let run = match peer {
        "floor" => floor,
        "sysmod" => crate::ours::spawn::run,
        "tokio" => with_tokio,
        "actix" => with_actix,
        _ => return None,
    };
    let before_kb = status_kb("VmRSS:");
    let mut report = run(objects);
    let bytes = report.peak_rss_kb.saturating_sub(before_kb) * 1024;
    report.extra.push(("bytes_per_object", (bytes as f64 / objects as f64).round()));
    Some(report)
}

// The tallies are thread-locals so that no object pays for a pointer to them.
thread_local! {
    static STARTED: Cell<u64> = const { Cell::new(0) };
    static HANDLED: Cell<u64> = const { Cell::new(0) };
    static SUM: Cell<u64> = const { Cell::new(0) };
}

async fn until(tally: &'static LocalKey<Cell<u64>>, target: u64) {
    while tally.get() < target {
        tokio::task::yield_now().await;
    }
}

struct Object(i64);

impl Object {
    fn add(&mut self, amount: i64) {
        self.0 += amount;
        SUM.set(SUM.get() + self.0 as u64);
        HANDLED.set(HANDLED.get() + 1);
    }
}

fn floor(objects: u64) -> Report {
    let clock = Clock::start();
    let (mut all, mut queue) = (Vec::new(), VecDeque::new());
    for i in 0..objects {
        black_box(&mut all).push(Object(i as i64));
    }
    for to in 0..all.len() {
        black_box(&mut queue).push_back((to, 1));
    }
    while let Some((to, amount)) = black_box(&mut queue).pop_front() {
        all[to].add(amount);
    }
    black_box(&all);
    clock.stop(objects, SUM.get())
}

fn with_tokio(objects: u64) -> Report {
    crate::tokio_runtime().block_on(async {
        let clock = Clock::start();
        let start = |i| {
            let (sender, mut inbox) = unbounded_channel();
            tokio::spawn(async move {
                let mut object = Object(i as i64);
                STARTED.set(STARTED.get() + 1);
                while let Some(amount) = inbox.recv().await {
                    object.add(amount);
                }
            });
            sender
        };
        let all: Vec<_> = (0..objects).map(start).collect();
        until(&STARTED, objects).await;
        all.iter().for_each(|object| object.send(1).unwrap());
        until(&HANDLED, objects).await;
        clock.stop(objects, SUM.get())
    })
}

struct Add(i64);

impl Message for Add {
    type Result = ();
}

impl Actor for Object {
    type Context = Context<Self>;

    fn started(&mut self, _: &mut Context<Self>) {
        STARTED.set(STARTED.get() + 1);
    }
}

impl Handler<Add> for Object {
    type Result = ();

    fn handle(&mut self, Add(amount): Add, _: &mut Context<Self>) {
        self.add(amount);
    }
}

fn with_actix(objects: u64) -> Report {
    crate::actix_system().block_on(async {
        let clock = Clock::start();
        let all: Vec<_> = (0..objects).map(|i| Object(i as i64).start()).collect();
        until(&STARTED, objects).await;
        all.iter().for_each(|object| object.do_send(Add(1)));
        until(&HANDLED, objects).await;
        clock.stop(objects, SUM.get())
    })
}
