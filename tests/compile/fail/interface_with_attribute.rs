#[sysmod::class(interface)]
pub struct Priced {
    price: u32,
}

fn main() {}
