#[sysmod::class(abstract)]
pub struct Animal;

#[sysmod::class]
impl Animal {
    pub fn eat(&self);
}

fn main() {}
