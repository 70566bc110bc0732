use sysmod::prelude::*;

#[sysmod::statics]
#[derive(Default)]
pub struct Totals {
    count: u32,
}

#[sysmod::profile(no_statics)]
pub struct Rules;

#[sysmod::class(profile = Rules)]
pub struct Node;

#[sysmod::class]
impl Node {
    pub fn ping(&self) {}

    pub fn count(&self, cx: &mut Cx<Self>) {
        cx.statics::<Totals>().count += 1;
    }
}

fn main() {}
