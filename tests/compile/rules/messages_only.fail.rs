use sysmod::prelude::*;

#[sysmod::profile(preset = "actors")]
pub struct Rules;

#[sysmod::class(profile = Rules)]
pub struct Node;

#[sysmod::class]
impl Node {
    pub fn ping(&self) {}

    pub async fn work(&self, other: Ref<Node>) {
        self.ping().await;
        other.ping().await;
    }
}

fn main() {}
