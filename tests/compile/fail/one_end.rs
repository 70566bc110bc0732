use sysmod::prelude::*;

#[sysmod::class]
pub struct Node;

#[sysmod::association]
pub struct Edge {
    #[end("*")]
    from: Ref<Node>,
    to: Ref<Node>,
}

fn main() {}
