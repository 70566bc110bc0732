use std::collections::{HashMap, HashSet};

#[sysmod::class]
pub struct Shop {
    stock: HashMap<String, u32>,
}

#[sysmod::value]
pub enum Order {
    Some(Vec<HashSet<u8>>),
}

fn main() {}
