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
        let Some(item) = self.items.pop() else {
            self.get().await;
        };
        println!("{item}");
    }
}

fn main() {}
