#[sysmod::class]
pub struct Shop(u8);

fn main() {}
