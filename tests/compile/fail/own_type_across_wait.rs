pub struct Point(u8);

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
        let point = Point(1);
        self.get().await;
        drop(point);
    }
}

fn main() {}
