//! A sender repeats each packet until it is acknowledged, over a channel that loses signals. If
//! an acknowledgement is lost, a packet is delivered twice. The alternating bit mends it.

use sysmod::Timer;
use sysmod::conformance::Monitor;
use sysmod::explore::{Fairness, Search};
use sysmod::prelude::*;

const TEXT: [char; 3] = ['a', 'b', 'c'];

#[sysmod::class]
struct Sender {
    receiver: Ref<Receiver>,
    acknowledged: usize,
    timeout: Timer,
}

#[sysmod::class]
impl Sender {
    fn transmit(&mut self, cx: &mut Cx<Self>) {
        if let Some(&letter) = TEXT.get(self.acknowledged) {
            cx.send(self.receiver.packet(cx.this(), self.acknowledged % 2, letter));
            self.timeout = cx.after(10, cx.this().transmit());
        }
    }

    fn acknowledge(&mut self, cx: &mut Cx<Self>, bit: usize) {
        if bit == self.acknowledged % 2 {
            self.acknowledged += 1;
            cx.cancel(self.timeout);
            cx.send(cx.this().transmit());
        }
    }
}

#[sysmod::class]
struct Receiver {
    checks_bit: bool,
    delivered: Vec<char>,
}

#[sysmod::class]
impl Receiver {
    fn packet(&mut self, cx: &mut Cx<Self>, sender: Ref<Sender>, bit: usize, letter: char) {
        if !self.checks_bit || bit == self.delivered.len() % 2 {
            self.delivered.push(letter);
        }
        cx.send(sender.acknowledge(bit));
    }
}

fn protocol(checks_bit: bool) -> Search<'static> {
    let mut sys = System::new();
    let receiver = sys.create(Receiver { checks_bit, delivered: Vec::new() });
    let sender = sys.create(Sender { receiver, acknowledged: 0, timeout: Timer::default() });
    sys.send(sender.transmit());
    // Optional: it checks each step against the report's definitions.
    let monitor = Monitor::new(&sys);
    sys.explore()
        .observe(move || monitor.clone())
        .lossy()
        // Otherwise timeouts could outrun the receiver, and fill its buffer without end.
        .instant_steps(true)
        .invariant("each letter once, in order", move |s| {
            TEXT.starts_with(&s.get(receiver).delivered)
        })
        // A channel that is tried again and again lets something through.
        .fairness(Fairness::Strong)
        .eventually("all is acknowledged", move |s| s.get(sender).acknowledged == TEXT.len())
}

pub(crate) fn main() -> sysmod::Result<()> {
    let (broken, mended) = (protocol(false).run()?, protocol(true).duplicates(1).run()?);
    let reordered = protocol(true).duplicates(1).reordering(true).run()?;
    println!(
        "{broken}\n\nWith the bit:\n{mended}\n\nOne bit is too few if signals overtake:\n{reordered}"
    );
    assert!(broken.violation().is_some() && mended.holds() && reordered.violation().is_some());
    Ok(())
}
