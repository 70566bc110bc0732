#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    pub fn add(&mut self) {}

    pub fn add(&mut self, _item: String) {}
}

fn main() {}
