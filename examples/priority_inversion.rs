//! Priority inversion, and its cure, with the same classes under two schedulers.
//!
//! A low-priority logger holds the bus when the urgent controller needs it. A long job of medium
//! priority then keeps the logger, and so the controller, from running.

use sysmod::prelude::*;
use sysmod::schedule::Priority;

/// Serves one thread at a time.
#[sysmod::class]
pub struct Bus;

#[sysmod::class]
impl Bus {
    /// Takes three ticks.
    #[synchronized]
    #[cost(3)]
    pub fn transfer(&mut self) {}
}

/// Has three jobs for one processor.
#[sysmod::class]
pub struct Rover {
    bus: Ref<Bus>,
}

#[sysmod::class]
impl Rover {
    /// Uses the bus first.
    #[priority(1)]
    pub async fn log(&self) {
        self.bus.transfer().await;
    }

    /// Never uses the bus.
    #[priority(2)]
    pub async fn compress(&self, cx: &mut Cx<Self>) {
        cx.sleep(2).await;
        cx.work(20).await;
    }

    /// Needs the bus at tick 1, and returns the tick at which it is done.
    #[priority(3)]
    pub async fn control(&self, cx: &mut Cx<Self>) -> u64 {
        cx.sleep(1).await;
        self.bus.transfer().await;
        cx.now()
    }
}

/// The tick at which the controller finishes.
pub fn demonstrate(sys: &mut System, inheritance: bool) -> sysmod::Result<u64> {
    sys.set_scheduler(Priority::new().inheritance(inheritance));
    sys.set_processors(1);
    let bus = sys.create(Bus);
    let rover = sys.create(Rover { bus });
    sys.spawn(rover.log());
    sys.spawn(rover.compress());
    sys.call(rover.control())
}

fn main() -> sysmod::Result<()> {
    println!(
        "plain priorities: the controller is done at tick {}",
        demonstrate(&mut System::new(), false)?
    );
    println!(
        "with inheritance: the controller is done at tick {}",
        demonstrate(&mut System::new(), true)?
    );
    Ok(())
}
