use sysmod::prelude::*;

#[sysmod::profile(binary_associations)]
pub struct Rules;

#[sysmod::class(profile = Rules)]
pub struct Node;

#[sysmod::association]
pub struct Edge {
    #[end("*")]
    from: Ref<Node>,
    #[end("*")]
    to: Ref<Node>,
}

fn main() {}
