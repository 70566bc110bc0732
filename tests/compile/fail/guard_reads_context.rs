use sysmod::prelude::*;

#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    #[when(cx.now() > 0)]
    pub fn open(&mut self, cx: &mut Cx<Self>) {
        cx.now();
    }
}

fn main() {}
