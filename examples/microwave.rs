//! A statechart with regions, history, a timer and a deferred event.

use sysmod::prelude::*;

/// A microwave oven.
#[sysmod::class]
#[derive(Default)]
pub struct Microwave {
    chart: Chart<Self>,
    seconds: u32,
    is_heating: bool,
}

sysmod::statechart! {
    impl Microwave {
        event start(seconds: u32), light, open, close;

        [*] -> Closed;
        Closed -> Open: open;
        Open -> Closed[H*]: close;

        state Open {
            defer start;
        }

        state Closed {
            region oven {
                state Idle;
                state Cooking {
                    entry / self.is_heating = true;
                    exit / self.is_heating = false;
                }
                choice Left;

                [*] -> Idle;
                Idle -> Left: start / self.seconds = seconds;
                Cooking -> Left: after(1s) / self.seconds -= 1;
                Left -> Cooking: [self.seconds > 0];
                Left -> Idle: [else];
            }
            region lamp {
                state Dark;
                state Lit;

                [*] -> Dark;
                Dark -> Lit: light;
                Lit -> Dark: light;
            }
        }
    }
}

/// Heats a meal, and opens the door in the middle.
pub fn demonstrate(sys: &mut System) -> sysmod::Result<()> {
    let oven = sys.create(Microwave::default());
    let show = |sys: &System| {
        let Microwave { chart, seconds, is_heating } = sys.get(oven);
        println!("{:4} ms: {chart:?}, {seconds} s left, heating: {is_heating}", sys.now());
    };

    sys.send(oven.start(3));
    sys.send(oven.light());
    sys.run_until(1500)?;
    show(sys);
    sys.call(oven.open())?;
    show(sys);
    sys.call(oven.close())?;
    show(sys);
    sys.run()?;
    show(sys);
    Ok(())
}

fn main() -> sysmod::Result<()> {
    demonstrate(&mut System::new())
}
