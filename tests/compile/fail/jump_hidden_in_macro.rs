use sysmod::prelude::*;

macro_rules! skip_if {
    ($condition:expr) => {
        if $condition {
            continue;
        }
    };
}

#[sysmod::class]
pub struct Shop;

#[sysmod::class]
impl Shop {
    pub async fn run(&self, cx: &mut Cx<Self>) -> u8 {
        let mut sum = 0;
        for n in 0..4 {
            cx.pause().await;
            skip_if!(n == 1);
            sum += n;
        }
        sum
    }
}

fn main() {}
