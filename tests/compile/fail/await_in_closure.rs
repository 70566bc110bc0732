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
        let sum: u8 = (0..3).map(|n| n + self.get().await).sum();
        println!("{sum}");
    }
}

fn main() {}
