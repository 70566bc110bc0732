#![deny(unused_must_use)]

#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    pub fn get(&self) -> u8 {
        1
    }

    pub fn run(&self, other: sysmod::Ref<Shop>) {
        other.get();
    }
}

fn main() {}
