use sysmod::prelude::*;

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

fn main() {
    Ref::<Cat>::upcast::<Animal>(Ref::NIL);
}
