use sysmod::prelude::*;

#[sysmod::profile(deterministic)]
pub struct Rules;

#[sysmod::class(profile = Rules)]
pub struct Node;

#[sysmod::class]
impl Node {
    pub fn ping(&self) {}

    pub fn toss(&self, cx: &mut Cx<Self>) -> bool {
        cx.choose([true, false])
    }
}

fn main() {}
