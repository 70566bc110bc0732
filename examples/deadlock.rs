//! Two transfers lock the same two accounts in opposite orders. Locking by rank mends it.

use sysmod::conformance::Monitor;
use sysmod::explore::Report;
use sysmod::prelude::*;

#[sysmod::class]
struct Account {
    balance: i64,
}

#[sysmod::class]
impl Account {
    /// Holds this account's lock while it takes the other's.
    #[synchronized]
    async fn pay(&mut self, other: Ref<Account>, amount: i64) {
        self.balance -= amount;
        other.receive(amount).await;
    }

    #[synchronized]
    fn receive(&mut self, amount: i64) {
        self.balance += amount;
    }
}

fn search(by_rank: bool) -> sysmod::Result<Report> {
    let mut sys = System::new();
    let [ann, bob] = [50, 50].map(|balance| sys.create(Account { balance }));
    sys.set_name(ann, "ann");
    sys.set_name(bob, "bob");
    for (from, to, amount) in [(ann, bob, 10), (bob, ann, 25)] {
        sys.spawn(if by_rank && to < from { to.pay(from, -amount) } else { from.pay(to, amount) });
    }
    // Optional: it checks each step against the report's definitions.
    let monitor = Monitor::new(&sys);
    sys.explore()
        .observe(move || monitor.clone())
        .finally("both are paid", |s| s.get(ann).balance == 65)
        .run()
}

pub(crate) fn main() -> sysmod::Result<()> {
    let (broken, mended) = (search(false)?, search(true)?);
    println!("{broken}\n\nWith locks taken by rank:\n{mended}");
    assert!(broken.violation().is_some_and(|found| found.is_deadlock()));
    assert!(mended.holds());
    Ok(())
}
