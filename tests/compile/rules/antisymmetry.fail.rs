#[sysmod::class(interface)]
pub struct Node;

#[sysmod::class(interface, implements(Leaf))]
pub struct Leaf;

fn main() {}
