use sysmod::prelude::*;

#[sysmod::profile(deterministic)]
pub struct Rules;

#[sysmod::class(profile = Rules)]
pub struct Gate {
    chart: Chart<Self>,
}

sysmod::statechart! {
    impl Gate {
        event coin(cents: u32);
        state Locked;
        state Open;
        [*] -> Locked;
        Locked -> Open: coin [cents >= 50];
        Locked -> Locked: coin [else];
    }
}

fn main() {}
