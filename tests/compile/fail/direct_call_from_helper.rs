#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    pub fn get(&self) -> u8 {
        1
    }

    pub fn other(&self) {}
}

impl Shop {
    pub fn helper(&self) -> u8 {
        self.get()
    }
}

fn main() {}
