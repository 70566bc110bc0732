#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    #[when(self.items.len())]
    pub fn open(&mut self) {}
}

fn main() {}
