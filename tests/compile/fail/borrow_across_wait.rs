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
        let first = &self.items[0];
        self.get().await;
        self.get().await;
        println!("{first}");
    }
}

fn main() {}
