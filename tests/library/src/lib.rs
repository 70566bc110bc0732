//! Classes in a crate of their own, for the tests to inherit from.

use sysmod::prelude::*;

#[sysmod::class(abstract)]
#[derive(Default)]
pub struct Game {
    rounds: u32,
}

#[sysmod::class]
impl Game {
    pub fn stake(&self) -> u32;

    pub async fn play(&mut self, cx: &mut Cx<Self>) -> u32 {
        self.rounds += 1;
        self.stake().await * self.rounds * cx.choose([1])
    }
}
