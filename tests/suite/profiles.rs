//! What a profile can only see at run time. `tests/compile/rules` has the rest.

use sysmod::FaultKind;
use sysmod::prelude::*;

use crate::{fault, saved};

#[sysmod::class]
pub struct Plain;

#[sysmod::class]
impl Plain {
    pub fn ping(&self) {}
}

#[sysmod::class]
pub struct Caller;

#[sysmod::class]
impl Caller {
    pub async fn call(&self, other: Ref<Plain>) {
        other.ping().await;
    }
}

#[sysmod::class]
pub struct Gambler;

fn toss(cx: &mut Cx<Gambler>) -> bool {
    cx.choose([true, false])
}

#[sysmod::class]
impl Gambler {
    pub fn bet(&self, cx: &mut Cx<Self>) -> bool {
        toss(cx)
    }
}

#[sysmod::association]
pub struct Knows {
    #[end("*")]
    who: Ref<Plain>,
    #[end("*")]
    whom: Ref<Plain>,
}

#[sysmod::profile(preset = "actors", deterministic)]
pub struct Actors;

#[sysmod::class(profile = Actors)]
pub struct Actor;

#[sysmod::profile(preset = "regions")]
pub struct Regions;

#[sysmod::profile(preset = "sequential", max_objects = 2, max_links = 1)]
pub struct Small;

#[sysmod::profile(no_many_to_many)]
pub struct Simple;

#[track_caller]
fn breaks<T: std::fmt::Debug>(result: sysmod::Result<T>, rule: &str) {
    let fault = fault(result);
    assert!(fault.kind() == FaultKind::Rule && fault.message().contains(rule), "{fault}");
}

#[test]
fn a_class_without_the_profile_is_checked_at_create_in_either_order() {
    for actor_first in [true, false] {
        let mut sys = System::new();
        actor_first.then(|| sys.create(Actor));
        sys.create(Caller);
        sys.create(Actor);
        breaks(sys.run(), "Caller::call breaks the rule `messages_only` (Var. 3.7.4)");
    }
}

#[test]
fn what_a_helper_does_is_a_fault_when_it_does_it_also_after_loading() {
    let mut sys = System::new();
    sys.set_profile::<Actors>();
    let gambler = sys.create(Gambler);
    breaks(System::load(saved(&sys).as_bytes()).unwrap().call(gambler.bet()), "deterministic");
}

#[test]
fn calls_stay_in_their_region_and_signals_go_to_active_objects() {
    let mut sys = System::new();
    sys.set_profile::<Regions>();
    let region = sys.region("far");
    let (caller, near, far) = (sys.create(Caller), sys.create(Plain), sys.create_in(region, Plain));
    sys.call(caller.call(near)).unwrap();
    breaks(sys.call(caller.call(far)), "from region `main` into `far`");
    sys.send(near.ping());
    breaks(sys.run(), "active_objects");
    let turnstile = sys.create_in(region, crate::concurrency::Turnstile::default());
    sys.send(turnstile.coin());
    sys.run().unwrap();
}

#[test]
fn bounds_and_the_single_thread_hold_from_outside_too() {
    let mut sys = System::new();
    sys.set_profile::<Small>();
    let [a, b] = [(); 2].map(|()| sys.create(Plain));
    sys.link(Knows { who: a, whom: b }).unwrap();
    breaks(sys.link(Knows { who: b, whom: a }), "max_links = 1");
    sys.spawn(a.ping());
    breaks(sys.call(b.ping()), "single_thread");
    sys.run().unwrap();
    sys.create(Plain);
    breaks(sys.run(), "max_objects = 2");
    sys.set_profile::<Simple>();
    breaks(sys.run(), "max_objects");
}

#[test]
fn an_association_between_classes_without_the_profile_is_checked_at_link() {
    let mut sys = System::new();
    sys.set_profile::<Simple>();
    let a = sys.create(Plain);
    breaks(sys.link(Knows { who: a, whom: a }), "no_many_to_many");
}
