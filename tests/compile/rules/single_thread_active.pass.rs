#[sysmod::profile(single_thread)]
pub struct Rules;

#[sysmod::class(profile = Rules)]
pub struct Node;

#[sysmod::class]
impl Node {
    pub async fn run(&self) {}
}

fn main() {}
