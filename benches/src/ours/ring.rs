//! `ring` and `pingpong`.

use crate::measure::{Clock, Report};
use sysmod::prelude::*;

#[sysmod::class]
struct Node {
    count: u64,
    next: Ref<Node>,
    result: Option<u64>,
}

#[sysmod::class]
impl Node {
    fn token(&mut self, cx: &mut Cx<Self>, left: u64, sum: u64) {
        self.count += 1;
        let sum = sum.wrapping_mul(31).wrapping_add(self.count);
        match left - 1 {
            0 => self.result = Some(sum),
            left => cx.send(self.next.token(left, sum)),
        }
    }
}

pub fn run(objects: usize, hops: u64) -> Report {
    let clock = Clock::start();
    let mut sys = System::new();
    let nodes: Vec<_> = (0..objects as u64)
        .map(|count| sys.create(Node { count, next: Ref::NIL, result: None }))
        .collect();
    for (i, &node) in nodes.iter().enumerate() {
        sys.get_mut(node).next = nodes[(i + 1) % objects];
    }
    sys.send(nodes[0].token(hops, 0));
    sys.run().unwrap();
    clock.stop(hops, nodes.iter().find_map(|&node| sys.get(node).result).unwrap())
}
