#[sysmod::class]
pub struct Animal;

#[sysmod::class]
impl Animal {
    pub fn eat(&self) {}
}

#[sysmod::class]
pub struct Cat {
    #[extends]
    animal: Animal,
}

#[sysmod::class]
pub struct Kitten {
    #[extends]
    cat: Cat,
}

#[sysmod::class]
impl Cat for Kitten {
    fn eat(&self) {}
}

fn main() {}
