#[sysmod::class]
pub struct Item;

#[sysmod::class(implements(Item))]
pub struct Book;

fn main() {}
