#[sysmod::value]
pub struct Cart {
    #[serde(skip)]
    total: u32,
}

fn main() {}
