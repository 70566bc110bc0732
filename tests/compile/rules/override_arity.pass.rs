#[sysmod::class]
pub struct Animal;

#[sysmod::class]
impl Animal {
    pub fn eat(&self, _grams: u32) {}
}

#[sysmod::class]
pub struct Cat {
    #[extends]
    animal: Animal,
}

#[sysmod::class]
impl Animal for Cat {
    fn eat(&self, _grams: u32) {}
}

fn main() {}
