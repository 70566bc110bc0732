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
        let double = |n: u8| n * 2;
        let one = self.get().await;
        double(one);
    }
}

fn main() {}
