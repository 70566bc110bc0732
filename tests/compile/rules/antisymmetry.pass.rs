#[sysmod::class(interface)]
pub struct Node;

#[sysmod::class(interface, implements(Node))]
pub struct Leaf;

fn main() {}
