#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class(steps = "statement")]
impl Shop {
    pub fn get(&self) -> u8 {
        1
    }

    pub async fn run(&mut self) {
        let items = &mut self.items;
        items.clear();
    }
}

fn main() {}
