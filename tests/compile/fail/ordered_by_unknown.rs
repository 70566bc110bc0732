use sysmod::prelude::*;

#[sysmod::class]
pub struct Node;

#[sysmod::association]
pub struct Edge {
    #[end("1")]
    from: Ref<Node>,
    #[end("*", ordered_by = rank)]
    to: Ref<Node>,
}

fn main() {}
