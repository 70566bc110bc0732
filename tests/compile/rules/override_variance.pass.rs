use sysmod::prelude::*;

#[sysmod::class]
pub struct Animal;

#[sysmod::class]
impl Animal {
    pub fn meet(&self, _other: Ref<Cat>) {}
}

#[sysmod::class]
pub struct Cat {
    #[extends]
    animal: Animal,
}

#[sysmod::class]
impl Animal for Cat {
    fn meet(&self, _other: Ref<Animal>) {}
}

fn main() {
    System::new().create(Cat { animal: Animal });
}
