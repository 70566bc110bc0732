#[sysmod::class(active)]
pub struct Pump;

#[sysmod::class]
impl Pump {
    pub async fn start(&self) {}
}

fn main() {}
