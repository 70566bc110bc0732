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
        let n = std::future::ready(1).await;
        println!("{}", n + 1);
    }
}

fn main() {}
