use sysmod::prelude::*;

#[sysmod::class]
pub struct Animal;

fn main() {
    System::new().create(Animal);
}
