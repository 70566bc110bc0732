#[sysmod::class]
pub struct Shop {
    name: &'static str,
}

fn main() {}
