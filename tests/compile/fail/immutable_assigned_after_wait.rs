use sysmod::prelude::*;

#[sysmod::class]
pub struct Shop;

#[sysmod::class]
impl Shop {
    pub async fn run(&self, cx: &mut Cx<Self>) -> u8 {
        let n = 1;
        println!("{n}");
        cx.pause().await;
        n = 2;
        n
    }
}

fn main() {}
