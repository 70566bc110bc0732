use sysmod::prelude::*;

#[sysmod::class]
pub struct Animal;

#[sysmod::class]
impl Animal {
    pub fn meet(&self, _other: Ref<Animal>) {}
}

#[sysmod::class]
pub struct Cat {
    #[extends]
    animal: Animal,
}

#[sysmod::class]
impl Animal for Cat {
    fn meet(&self, _other: Ref<Cat>) {}
}

fn main() {
    System::new().create(Cat { animal: Animal });
}
