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
        for item in &self.items {
            self.get().await;
            println!("{item}");
        }
    }
}

fn main() {}
