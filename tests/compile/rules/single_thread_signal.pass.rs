use sysmod::prelude::*;

#[sysmod::profile(single_thread)]
pub struct Rules;

#[sysmod::class(profile = Rules)]
pub struct Node;

#[sysmod::class]
impl Node {
    pub fn ping(&self) {}

    pub async fn work(&self, other: Ref<Node>) {
        other.ping().await;
    }
}

fn main() {}
