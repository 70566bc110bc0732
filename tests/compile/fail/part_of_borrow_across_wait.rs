#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    pub fn get(&self) -> u8 {
        1
    }

    pub async fn run(&mut self) {
        let pair = &mut self.items.iter().map(|item| (item.len(), 0)).collect::<Vec<_>>()[0];
        let size = pair.0;
        self.get().await;
        pair.1 = size;
    }
}

fn main() {}
