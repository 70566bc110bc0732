use sysmod::prelude::*;

#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    pub fn add(&mut self, item: String, cx: &mut Cx<Self>) {
        self.items.push(format!("{item} {}", cx.now()));
    }
}

fn main() {}
