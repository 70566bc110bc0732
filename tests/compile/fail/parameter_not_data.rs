pub struct Point;

#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    pub fn put(&mut self, _at: Point) {}
}

fn main() {}
