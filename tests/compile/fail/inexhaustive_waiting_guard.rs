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
        match self.items.pop() {
            Some(_) if self.get().await > 0 => {}
            None => {}
        }
    }
}

fn main() {}
