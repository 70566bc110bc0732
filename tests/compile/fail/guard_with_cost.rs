#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    #[when(self.items.is_empty())]
    #[cost(2)]
    pub fn open(&mut self) {}
}

fn main() {}
