#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class(steps = "line")]
impl Shop {
    pub async fn open(&mut self) {}
}

fn main() {}
