use sysmod::prelude::*;
use sysmod::{Network, Timer};

#[sysmod::class]
#[derive(Default)]
pub struct Clock {
    heard: Vec<(u64, u32)>,
    timer: Timer,
}

#[sysmod::class]
impl Clock {
    pub fn hear(&mut self, cx: &mut Cx<Self>, number: u32) {
        self.heard.push((cx.now(), number));
    }

    pub fn arm(&mut self, cx: &mut Cx<Self>) {
        cx.after(5, cx.this().disarm());
        self.timer = cx.after(5, cx.this().hear(1));
    }

    pub fn disarm(&mut self, cx: &mut Cx<Self>) {
        cx.cancel(self.timer);
    }

    pub fn count_to(&self, cx: &mut Cx<Self>, other: Ref<Clock>, last: u32) {
        (1..=last).for_each(|number| cx.send(other.hear(number)));
    }

    pub async fn ask(&self, cx: &mut Cx<Self>, other: Ref<Clock>) -> u64 {
        cx.sleep(10).await;
        other.hear(0).await;
        cx.now()
    }
}

fn clocks() -> (System, Ref<Clock>, Ref<Clock>) {
    let mut sys = System::new();
    let [a, b] = [(); 2].map(|()| sys.create(Clock::default()));
    (sys, a, b)
}

#[test]
fn timers_fire_once_or_periodically_until_cancelled() {
    let (mut sys, clock, _) = clocks();
    let periodic = sys.every(3, clock.hear(3));
    sys.after(4, clock.hear(4));
    sys.run_until(7).unwrap();
    sys.cancel(periodic);
    sys.run().unwrap();
    assert_eq!((sys.now(), &sys.get(clock).heard[..]), (7, &[(3, 3), (4, 4), (6, 3)][..]));
}

#[test]
fn a_cancelled_timer_is_not_heard_even_if_it_was_due() {
    let (mut sys, clock, _) = clocks();
    sys.send(clock.arm());
    sys.run().unwrap();
    assert_eq!((sys.now(), sys.get(clock).heard.len()), (5, 0));
}

#[test]
fn a_network_delays_calls_and_returns() {
    let (mut sys, a, b) = clocks();
    let thread = sys.spawn(a.ask(b));
    sys.set_network(Network::new(2..=2));
    sys.run_until(11).unwrap();
    assert_eq!(sys.event_store().in_transit.len(), 1);
    sys.run().unwrap();
    assert_eq!((sys.get(b).heard[0].0, sys.result(thread)), (12, Some(14)));
}

fn received(network: Network) -> Vec<u32> {
    let (mut sys, a, b) = clocks();
    sys.send(a.count_to(b, 50));
    sys.set_network(network.seed(1));
    sys.run().unwrap();
    sys.get(b).heard.iter().map(|(_, number)| *number).collect()
}

#[test]
fn a_network_keeps_the_order_unless_it_is_faulty() {
    let (all, slow) = (Vec::from_iter(1..=50), || Network::new(1..=9));
    assert_eq!(received(slow()), all);
    let lossy = received(slow().loss(0.3));
    assert!(lossy.is_sorted() && (20..45).contains(&lossy.len()), "{lossy:?}");
    let mut doubled = received(slow().duplication(0.3));
    assert!(doubled.len() > 55);
    doubled.dedup();
    assert_eq!(doubled, all);
    let mut shuffled = received(slow().reordering(true));
    assert_ne!(shuffled, all);
    shuffled.sort();
    assert_eq!(shuffled, all);
}
