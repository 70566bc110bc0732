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
        let mut numbers = (1..9).map(|n| n * 2);
        self.get().await;
        numbers.next();
    }
}

fn main() {}
