#[sysmod::class]
pub enum Shop {
    Open,
}

fn main() {}
