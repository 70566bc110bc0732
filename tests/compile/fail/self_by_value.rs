#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    pub fn close(self) -> Vec<String> {
        self.items
    }
}

fn main() {}
