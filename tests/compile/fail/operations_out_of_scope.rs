mod model {
    #[sysmod::class]
    pub struct Shop;
}

use model::Shop;

#[sysmod::class]
impl Shop {
    pub fn open(&self) {}
}

fn main() {}
