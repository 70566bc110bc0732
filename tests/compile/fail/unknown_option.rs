#[sysmod::class(abstrakt)]
pub struct Shop;

fn main() {}
