#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    #[steps = "statement"]
    pub fn open(&mut self) {}
}

fn main() {}
