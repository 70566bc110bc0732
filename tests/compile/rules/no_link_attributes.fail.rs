use sysmod::prelude::*;

#[sysmod::profile(no_link_attributes)]
pub struct Rules;

#[sysmod::class(profile = Rules)]
pub struct Node;

#[sysmod::association]
pub struct Edge {
    #[end("*")]
    from: Ref<Node>,
    #[end("*")]
    to: Ref<Node>,
    weight: u8,
}

fn main() {}
