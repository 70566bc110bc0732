#[sysmod::class]
pub struct Animal {
    age: u8,
}

#[sysmod::class]
pub struct Cat {
    #[extends]
    animal: Animal,
    lives: f32,
}

fn main() {}
