use sysmod::prelude::*;

#[sysmod::profile(identical_signatures)]
pub struct Rules;

#[sysmod::class]
pub struct Animal;

#[sysmod::class]
impl Animal {
    pub fn child(&self) -> Ref<Animal> {
        Ref::NIL
    }
}

#[sysmod::class(profile = Rules)]
pub struct Cat {
    #[extends]
    animal: Animal,
}

#[sysmod::class]
impl Animal for Cat {
    fn child(&self) -> Ref<Animal> {
        Ref::NIL
    }
}

fn main() {}
