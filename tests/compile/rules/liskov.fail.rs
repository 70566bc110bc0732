#[sysmod::class]
pub struct Animal {
    age: u8,
}

#[sysmod::class]
pub struct Cat {
    #[extends]
    animal: Animal,
    age: f32,
}

fn main() {}
