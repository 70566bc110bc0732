#[sysmod::profile(no_locations)]
pub struct Rules;

#[sysmod::class(profile = Rules)]
pub struct Node {
    #[location]
    count: u32,
}

fn main() {}
