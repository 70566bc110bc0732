#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    pub fn max(&self) {}

    pub fn name(&self, prefix: &str) -> String {
        prefix.to_owned()
    }

    pub fn wrong(&self) -> u8 {
        "text"
    }

    pub async fn fine(&self) -> String {
        self.name(String::new()).await
    }
}

fn main() {}
