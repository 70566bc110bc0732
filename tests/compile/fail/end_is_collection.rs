use sysmod::prelude::*;

#[sysmod::class]
pub struct Node;

#[sysmod::association]
pub struct Edge {
    #[end("*")]
    from: Ref<Node>,
    #[end("*")]
    to: Vec<Ref<Node>>,
}

fn main() {}
