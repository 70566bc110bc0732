use sysmod::prelude::*;

#[sysmod::profile(preset = "sequential")]
pub struct Rules;

#[sysmod::class(profile = Rules)]
pub struct Node;

#[sysmod::class]
impl Node {
    pub fn ping(&self) {}

    pub async fn work(&self, cx: &mut Cx<Self>, other: Ref<Node>) {
        cx.fork(other.ping()).await;
    }
}

fn main() {}
