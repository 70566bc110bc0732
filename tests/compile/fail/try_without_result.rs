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
        let n: u8 = "1".parse()?;
        println!("{}", n + self.get().await);
    }
}

fn main() {}
