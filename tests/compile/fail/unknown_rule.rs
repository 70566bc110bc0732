#[sysmod::profile(preset = "agents", no_threads)]
pub struct Rules;

fn main() {}
