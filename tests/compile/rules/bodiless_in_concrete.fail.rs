#[sysmod::class]
pub struct Animal;

#[sysmod::class]
impl Animal {
    pub fn eat(&self);
}

fn main() {}
