use sysmod::prelude::*;

#[sysmod::class]
struct Door {
    knocks: u32,
}

#[sysmod::class]
impl Door {
    fn knock(&mut self) -> u32 {
        self.knocks += 1;
        self.knocks
    }
}

fn main() -> sysmod::Result<()> {
    let mut sys = System::new();
    let door = sys.create(Door { knocks: 0 });
    println!("{}", sys.call(door.knock())?);
    Ok(())
}
