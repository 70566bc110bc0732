#[sysmod::profile(no_statics)]
pub struct Rules;

#[sysmod::class(profile = Rules)]
pub struct Node;

#[sysmod::statics]
impl Node {
    pub fn reset() {}
}

fn main() {}
