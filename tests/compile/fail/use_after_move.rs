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
        let name = String::new();
        self.get().await;
        drop(name);
        self.items.push(name);
    }
}

fn main() {}
