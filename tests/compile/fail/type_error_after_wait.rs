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
        let n = self.get().await;
        self.get().await;
        self.items.push(n);
    }
}

fn main() {}
