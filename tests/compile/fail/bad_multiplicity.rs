use sysmod::prelude::*;

#[sysmod::class]
pub struct Node;

#[sysmod::association]
pub struct Edge {
    #[end("n")]
    from: Ref<Node>,
    #[end("3..1")]
    to: Ref<Node>,
}

fn main() {}
