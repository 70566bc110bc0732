//! Two withdrawals check the balance, ask the auditor, and then pay: one update gets lost.
//! `#[synchronized]` mends it.

use sysmod::conformance::Monitor;
use sysmod::explore::Report;
use sysmod::prelude::*;

#[sysmod::class]
struct Auditor;

#[sysmod::class]
impl Auditor {
    fn approve(&self, amount: u32) -> bool {
        amount <= 1000
    }
}

#[sysmod::class]
struct Account {
    balance: u32,
    auditor: Ref<Auditor>,
}

#[sysmod::class]
impl Account {
    async fn withdraw(&mut self, amount: u32) -> u32 {
        let Some(rest) = self.balance.checked_sub(amount) else { return 0 };
        if !self.auditor.approve(amount).await {
            return 0;
        }
        self.balance = rest;
        amount
    }

    #[synchronized]
    async fn withdraw_alone(&mut self, amount: u32) -> u32 {
        self.withdraw(amount).await
    }
}

fn search(is_mended: bool) -> sysmod::Result<Report> {
    let mut sys = System::new();
    let auditor = sys.create(Auditor);
    let account = sys.create(Account { balance: 100, auditor });
    let payments = [30, 80].map(|amount| {
        sys.spawn(if is_mended { account.withdraw_alone(amount) } else { account.withdraw(amount) })
    });
    // Optional: it checks each step against the report's definitions.
    let monitor = Monitor::new(&sys);
    sys.explore()
        .observe(move || monitor.clone())
        .finally("no money is made", |s| {
            let paid: u32 = payments.iter().filter_map(|payment| s.result(*payment)).sum();
            s.get(account).balance + paid == 100
        })
        .run()
}

pub(crate) fn main() -> sysmod::Result<()> {
    let (broken, mended) = (search(false)?, search(true)?);
    println!("{broken}\n\nWith the lock:\n{mended}");
    assert!(broken.violation().is_some_and(|found| found.property() == Some("no money is made")));
    assert!(mended.holds());
    Ok(())
}
