use sysmod::prelude::*;

#[sysmod::class]
pub struct Node;

#[sysmod::association]
pub struct Edge {
    #[end("1", whole)]
    from: Ref<Node>,
    #[end("1", whole)]
    to: Ref<Node>,
}

fn main() {}
