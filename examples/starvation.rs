//! A lock that goes to whoever finds it free can starve a worker, unless the scheduler is strongly
//! fair. A ticket lock needs only weak fairness.

use sysmod::conformance::Monitor;
use sysmod::explore::{Fairness, Report};
use sysmod::prelude::*;

const WORKERS: u8 = 2;

#[sysmod::class]
#[derive(Default)]
struct Lock {
    is_held: bool,
    next_ticket: u8,
    serving: u8,
}

#[sysmod::class]
impl Lock {
    fn draw(&mut self) -> u8 {
        let ticket = self.next_ticket;
        self.next_ticket = (ticket + 1) % WORKERS;
        ticket
    }

    #[when(!self.is_held && ticket.is_none_or(|ticket| ticket == self.serving))]
    fn acquire(&mut self, ticket: Option<u8>) {
        self.is_held = true;
        self.serving = ticket.map_or(0, |ticket| (ticket + 1) % WORKERS);
    }

    fn release(&mut self) {
        self.is_held = false;
    }
}

#[sysmod::class]
struct Worker {
    is_working: bool,
}

#[sysmod::class]
impl Worker {
    async fn work(&mut self, lock: Ref<Lock>, with_tickets: bool) {
        loop {
            let ticket = if with_tickets { Some(lock.draw().await) } else { None };
            lock.acquire(ticket).await;
            self.is_working = true;
            lock.release().await;
            self.is_working = false;
        }
    }
}

fn search(with_tickets: bool, fairness: Fairness) -> sysmod::Result<Report> {
    let mut sys = System::new();
    let lock = sys.create(Lock::default());
    let workers = [(); WORKERS as usize].map(|()| sys.create(Worker { is_working: false }));
    for worker in workers {
        sys.spawn(worker.work(lock, with_tickets));
    }
    // Optional: it checks each step against the report's definitions.
    let monitor = Monitor::new(&sys);
    sys.explore()
        .observe(move || monitor.clone())
        .fairness(fairness)
        .leads_to("the first worker gets its turn", |_| true, |s| s.get(workers[0]).is_working)
        .run()
}

pub(crate) fn main() -> sysmod::Result<()> {
    let starved = search(false, Fairness::Weak)?;
    let (lucky, mended) = (search(false, Fairness::Strong)?, search(true, Fairness::Weak)?);
    println!("{starved}\n\nWith a kinder scheduler:\n{lucky}\n\nWith tickets:\n{mended}");
    assert!(starved.violation().is_some_and(|found| found.property().is_some()));
    assert!(lucky.holds() && mended.holds());
    Ok(())
}
