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
impl Cat {
    fn eat(&self) {}
}

fn main() {}
