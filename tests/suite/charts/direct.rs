//! No event allocates once a chart has warmed up.

use sysmod::prelude::*;

use crate::allocation::allocations;

#[sysmod::class]
#[derive(Default)]
struct Mixer {
    chart: Chart<Self>,
    total: u64,
}

sysmod::statechart! {
    impl Mixer {
        event add(amount: u64), toggle;
        [*] -> On;
        state Off { defer add; }
        state On {
            region { [*] -> A; state A; state B; A -> B: add / self.total += amount; B -> A; }
            region { [*] -> C; state C; choice D; C -> D: add; D -> C: [amount > 0]; D -> C: [else]; }
        }
        On -> Off: toggle;
        Off -> On[H*]: toggle;
    }
}

fn allocations_of(mut round: impl FnMut()) -> usize {
    assert!(allocations(&mut round) > 0, "the first round makes the queues");
    allocations(|| (0..100).for_each(|_| round()))
}

#[test]
fn events_allocate_nothing() {
    use MixerEvent::{Add, Toggle};
    let mut mixer = Mixer::default();
    let round = || [Add(1), Toggle, Add(2), Toggle].into_iter().for_each(|it| mixer.handle(it));
    assert_eq!((allocations_of(round), mixer.total), (0, 303));

    let mut sys = System::new();
    let it = sys.create(Mixer::default());
    let round = || {
        [it.add(1), it.toggle(), it.add(2), it.toggle()].into_iter().for_each(|it| sys.send(it));
        sys.run().unwrap();
    };
    assert_eq!((allocations_of(round), sys.get(it).total), (0, 303));
}
