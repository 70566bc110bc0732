macro_rules! twice {
    ($e:expr) => {
        $e + $e
    };
}

#[sysmod::class]
pub struct Shop {
    items: Vec<String>,
}

#[sysmod::class]
impl Shop {
    pub fn get(&self) -> u8 {
        1
    }

    pub async fn run(&mut self) {
        twice!(self.get().await);
    }
}

fn main() {}
