use sysmod::prelude::*;

#[sysmod::class]
pub struct Node;

#[sysmod::association(by = "attribute")]
pub struct Edge {
    #[end("*")]
    from: Ref<Node>,
    #[end("1")]
    to: Ref<Node>,
    weight: u8,
}

fn main() {}
