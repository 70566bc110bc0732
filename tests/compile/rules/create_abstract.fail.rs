use sysmod::prelude::*;

#[sysmod::class(abstract)]
pub struct Animal;

fn main() {
    System::new().create(Animal);
}
