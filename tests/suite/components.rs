//! Components, their histories, and the laws of appendix B on random systems.

use std::collections::BTreeSet;

use fastrand::Rng;
use sysmod::component::{Channel, Component, History, Message, Pace, Slice, Stream};
use sysmod::conformance::Monitor;
use sysmod::prelude::*;
use sysmod::{Error, FaultKind, Network, Oid};

use crate::scripted::{Performer, Repertoire, cast, enter, entrance, script, seeds};

#[sysmod::class]
#[derive(Default)]
pub struct Stage {
    next: Ref<Stage>,
    sum: u32,
}

#[sysmod::class]
impl Stage {
    pub fn put(&mut self, cx: &mut Cx<Self>, n: u32) {
        self.sum += n;
        cx.send(self.next.put(self.sum));
    }

    pub fn add(&mut self, n: u32) -> u32 {
        self.sum += n;
        self.sum
    }

    pub async fn ask(&mut self, n: u32) -> u32 {
        self.next.add(n).await + 100
    }

    pub fn toss(&mut self, cx: &mut Cx<Self>) {
        let n = cx.choose([0, 10]) + cx.choose([1, 2]);
        cx.send(self.next.put(n));
    }

    pub fn remind(&mut self, cx: &mut Cx<Self>, whom: Ref<Stage>) {
        cx.after(3, whom.put(1));
    }

    pub async fn spin(&mut self, cx: &mut Cx<Self>) {
        loop {
            cx.pause().await;
        }
    }
}

/// Three stages, each of which sends to the next.
fn pipeline() -> (System, [Ref<Stage>; 3]) {
    let mut sys = System::new();
    let [a, b, c] = [(); 3].map(|()| sys.create(Stage::default()));
    (sys.get_mut(a).next, sys.get_mut(b).next) = (b, c);
    (sys, [a, b, c])
}

fn of(sys: &System, members: &[Ref<Stage>]) -> Component {
    Component::new(sys, members.iter().copied()).unwrap()
}

#[test]
fn each_object_delays_by_one_tick() {
    let (sys, [a, b, c]) = pipeline();
    let input = History::new(5).send(0, a.put(1)).send(1, a.put(2));
    let mut both = of(&sys, &[a, b]);
    let expected = History::new(5).send_from(2, b, c.put(1)).send_from(3, b, c.put(4));
    assert_eq!(both.run(&input).unwrap(), expected);
    let internal = both.history().on(Channel::new(a, b)).map(|put| put.argument::<u32>(0).unwrap());
    assert_eq!(internal, Stream::from_iter([vec![], vec![1], vec![3], vec![], vec![]]));
    assert_eq!(
        (both.system().get(b).sum, both.system().get(c).sum, both.system().now()),
        (4, 0, 5)
    );
    assert_eq!(both.inputs().count(), 4);
    assert!(both.outputs().all(|channel| both.is_output(channel) && !both.is_input(channel)));
}

#[test]
fn the_pace_limits_the_steps_of_a_tick() {
    let (sys, [a, b, _]) = pipeline();
    let input = (0..3).fold(History::new(5), |input, _| input.send(0, a.put(1)));
    let ticks = |pace| {
        let output = of(&sys, &[a]).pace(pace).run(&input).unwrap();
        output.on(Channel::new(a, b)).iter().map(|(tick, _)| tick).collect::<Vec<_>>()
    };
    assert_eq!(ticks(Pace::Steps(1)), [1, 2, 3]);
    assert_eq!(ticks(Pace::Steps(2)), [1, 1, 2]);
    assert_eq!(ticks(Pace::ToRest), [1, 1, 1]);
}

#[test]
fn calls_cross_the_boundary_both_ways() {
    let (sys, [a, b, _]) = pipeline();
    let input = History::new(6).call(0, a.ask(7)).call(0, a.ask(8)).reply(2, a, b.add(8), 1);
    let expected = History::new(6).call_from(1, a, b.add(7)).call_from(1, a, b.add(8)).reply(
        3,
        Oid::NIL,
        a.ask(8),
        101,
    );
    assert_eq!(of(&sys, &[a]).run(&input).unwrap(), expected);
}

#[test]
fn timers_and_networks_keep_their_ticks() {
    let (mut sys, [a, b, _]) = pipeline();
    let input = History::new(8).send(0, a.remind(a));
    assert_eq!(of(&sys, &[a]).run(&input).unwrap(), History::new(8).send_from(4, a, b.put(1)));
    sys.set_network(Network::new(3..=3));
    assert_eq!(of(&sys, &[a]).run(&input).unwrap(), History::new(8).send_from(6, a, b.put(1)));
}

#[test]
fn input_that_does_not_fit_is_refused_before_anything_happens() {
    let (sys, [a, b, c]) = pipeline();
    let mut mistyped = Message::signal(&a.put(1));
    mistyped.arguments[0] = sysmod::inspect::Value::Bool(true);
    let mut unknown = Message::signal(&a.put(1));
    unknown.operation = "take".into();
    for (input, reason) in [
        (History::new(1).send(0, c.put(1)), "not an input channel"),
        (History::new(1).send_from(0, b, a.put(1)), "not an input channel"),
        (History::new(1).reply(0, b, c.add(1), 1), "no such call"),
        (History::new(1).with(0, Channel::new(c, a), mistyped), "an argument of Stage::put"),
        (History::new(1).with(0, Channel::new(c, a), unknown), "no such operation"),
    ] {
        let mut component = of(&sys, &[a, b]);
        let error = component.run(&input.send(0, a.put(1))).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
        assert_eq!(component.state_key().unwrap(), of(&sys, &[a, b]).state_key().unwrap());
    }
}

#[test]
fn only_disjoint_parts_of_one_system_compose() {
    let (mut sys, [a, b, c]) = pipeline();
    let error = of(&sys, &[a, b]).compose(of(&sys, &[b, c])).unwrap_err();
    assert!(error.to_string().contains("#2 is in both"), "{error}");
    let first = of(&sys, &[a]);
    sys.get_mut(c).sum = 1;
    assert!(first.compose(of(&sys, &[b])).unwrap_err().to_string().contains("one system"));
    assert!(Component::new(&sys, [Oid::NIL]).is_err());
}

#[test]
fn a_fault_is_reported_after_its_tick() {
    let (sys, [a, b, c]) = pipeline();
    for (signal, kind) in [(c.put(1), FaultKind::Nil), (c.remind(b), FaultKind::Misuse)] {
        let mut component = of(&sys, &[a, c]);
        let error = component.run(&History::new(3).send(0, signal).send(0, a.put(1)));
        assert!(matches!(error, Err(Error::Fault(fault)) if fault.kind() == kind));
        assert_eq!(component.history().at(1).on(Channel::new(a, b)), [Message::signal(&b.put(1))]);
        assert_eq!(component.tick(&Slice::new()).unwrap(), Slice::new());
    }
}

#[test]
fn an_object_that_never_rests_is_an_error() {
    let (sys, [a, ..]) = pipeline();
    let mut component = of(&sys, &[a]);
    component.run(&History::new(1).send(0, a.spin())).unwrap();
    let error = component.outcomes(&Slice::new(), 100).unwrap_err();
    assert!(error.to_string().contains("never comes to rest"), "{error}");
    let error = component.tick(&Slice::new()).unwrap_err();
    assert!(error.to_string().contains("not at rest after"), "{error}");
}

#[test]
fn outcomes_cover_every_order_and_choice() {
    let (sys, [a, b, c]) = pipeline();
    let outputs = |input: History| {
        let mut component = of(&sys, &[a]);
        component.run(&input).unwrap();
        assert!(component.outcomes(&Slice::new(), 2).is_err());
        let outcomes = component.outcomes(&Slice::new(), 100).unwrap();
        let numbers =
            |output: &Slice| output.iter().filter_map(|(_, put)| put.argument(0)).collect();
        let mut outputs: Vec<Vec<u32>> = outcomes.iter().map(|own| numbers(&own.output)).collect();
        outputs.sort();
        outputs
    };
    assert_eq!(outputs(History::new(1).send(0, a.toss())), [[1], [2], [11], [12]]);
    let racing = History::new(1).send_from(0, b, a.put(1)).send_from(0, b, a.put(2));
    assert_eq!(outputs(racing.send_from(0, c, a.put(10))), [[1, 3, 13], [1, 11, 13], [10, 11, 13]]);
}

#[test]
fn the_laws_of_streams_and_histories() {
    let s = Stream::from_iter([vec![1, 2], vec![], vec![3], vec![]]);
    let r = Stream::from_iter([vec![4]]);
    let is_even = |n: &i32| n % 2 == 0;
    assert_eq!((s.ticks(), s.at(0), s.at(9), s.count(is_even)), (4, &[1, 2][..], &[][..], 1));
    assert_eq!(s.concat(&r), Stream::from_iter([vec![1, 2], vec![], vec![3], vec![], vec![4]]));
    assert!(s.concat(&r).untimed().eq(&[1, 2, 3, 4]));
    assert_eq!(s.concat(&r).filter(is_even), s.filter(is_even).concat(&r.filter(is_even)));
    assert_eq!(s.map(|n| n * 2).count(is_even), 3);
    for ticks in 0..6 {
        assert_eq!(s.prefix(ticks).concat(&s.skip(ticks)), s);
        assert!(s.prefix(ticks).is_prefix_of(&s));
        assert_eq!(s.is_prefix_of(&s.prefix(ticks)), ticks >= 4);
    }
    assert!(!r.is_prefix_of(&s));

    let (_, [a, b, _]) = pipeline();
    let x = History::new(3).send(0, a.put(1)).send(2, b.put(2));
    let y = History::new(3).send(1, b.put(3));
    assert_eq!(x.sum(&y), y.clone().send(0, a.put(1)));
    assert_eq!(x.sum(&y).restrict(|channel| y.channels().any(|own| own == channel)), y);
    assert_eq!((0..3).map(|tick| x.at(tick)).collect::<History>(), x);
    assert_eq!(x.concat(&y), History::new(6).sum(&x).send(4, b.put(3)));
    assert!(x.prefix(2).is_prefix_of(&x) && !y.is_prefix_of(&x) && !x.is_prefix_of(&x.prefix(2)));
    assert_eq!(x.to_string(), "0: Nil -> #1: signal put(1)\n2: Nil -> #2: signal put(2)\n");
}

const TICKS: u64 = 12;

/// Signals and calls from `senders` to `receivers`, in the ticks of `when`.
fn requests(
    rng: &mut Rng,
    (senders, receivers): (&[Oid], &[Ref<Performer>]),
    when: std::ops::Range<u64>,
    (count, repertoire): (usize, Repertoire),
) -> History {
    (0..count).fold(History::new(when.end), |input, _| {
        let (sender, receiver) = (*rng.choice(senders).unwrap(), *rng.choice(receivers).unwrap());
        let call = enter(receiver, entrance(rng), script(rng, 2, repertoire), rng.u32(..9));
        let tick = rng.u64(when.clone());
        if rng.bool() {
            input.send_from(tick, sender, call)
        } else {
            input.call_from(tick, sender, call)
        }
    })
}

/// Runs on through faults, and returns the output.
fn behaviour(component: &mut Component, input: &History, seed: u64) -> History {
    for tick in 0..TICKS {
        match component.tick(&input.at(tick)) {
            Ok(_) | Err(Error::Fault(_)) => {}
            Err(error) => panic!("seed {seed}: {error}"),
        }
    }
    component.history().restrict(|channel| component.is_output(channel))
}

fn part(sys: &System, members: &[Ref<Performer>], rng: &mut Rng) -> Component {
    let pace = rng.choice([Pace::Steps(1), Pace::Steps(3), Pace::ToRest]).unwrap();
    Component::new(sys, members.iter().copied()).unwrap().pace(pace)
}

/// Def. B.2.9, under the monitor.
#[test]
fn timed_behaviour_is_time_guarded() {
    let mut reactions = 0;
    for seed in seeds(30) {
        let rng = &mut Rng::with_seed(seed);
        let (sys, nodes) = cast(3);
        let ends = (&[Oid::NIL, nodes[1].into()][..], &[nodes[0], nodes[2]][..]);
        let (component, split) = (part(&sys, ends.1, rng), rng.u64(1..6));
        let shared = requests(rng, ends, 0..split, (3, Repertoire::Everything));
        let [left, right] = [(); 2].map(|()| {
            let later = requests(rng, ends, 0..2, (4, Repertoire::Everything));
            let mut component = component.clone();
            component.system_mut().observe(Monitor::new(&sys));
            behaviour(&mut component, &shared.concat(&later), seed)
        });
        assert_eq!(left.prefix(split + 1), right.prefix(split + 1), "seed {seed}");
        reactions += u32::from(left.prefix(split + 2) != right.prefix(split + 2));
    }
    assert!(reactions > 0, "no output ever followed its input by just one tick");
}

/// Lemma B.4.3 and B.4.5.
#[test]
fn composition_commutes_associates_and_is_that_of_behaviours() {
    let mut crossings = BTreeSet::new();
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let (sys, nodes) = cast(4);
        let parts =
            [&nodes[..1], &nodes[1..2], &nodes[2..]].map(|members| part(&sys, members, rng));
        let input = requests(rng, (&[Oid::NIL], &nodes), 0..3, (4, Repertoire::Messages));
        let compose =
            |left: &Component, right: &Component| left.clone().compose(right.clone()).unwrap();
        let [a, b, c] = &parts;
        let mut whole = compose(&compose(a, b), c);
        let output = behaviour(&mut whole, &input, seed);
        for mut other in [compose(a, &compose(b, c)), compose(c, &compose(b, a))] {
            assert_eq!(behaviour(&mut other, &input, seed), output, "seed {seed}");
        }

        // Def. B.2.13: each part, alone, answers its share of the whole's history with its share.
        let all = whole.history();
        for mut part in parts {
            let fed = all.restrict(|channel| part.is_input(channel));
            let expected = all.restrict(|channel| part.is_output(channel));
            assert_eq!(behaviour(&mut part, &fed, seed), expected, "seed {seed}");
            let inner = fed.iter().filter(|(_, channel, _)| channel.sender != Oid::NIL);
            crossings.extend(inner.map(|(.., message)| message.kind));
        }
    }
    assert_eq!(crossings.len(), 3, "signals, calls and returns have to cross the cuts");
}

#[test]
fn a_tick_is_one_of_its_outcomes_and_their_outputs_ignore_the_input() {
    let mut branches = 0;
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let (sys, nodes) = cast(3);
        let mut component =
            Component::new(&sys, [nodes[0], nodes[2]]).unwrap().pace(Pace::Steps(2));
        let ends = (&[Oid::NIL, nodes[1].into()][..], &[nodes[0], nodes[2]][..]);
        let input = requests(rng, ends, 0..2, (3, Repertoire::Choices));
        for tick in 0..4 {
            let outputs = |input: &Slice| -> BTreeSet<_> {
                let outcomes = component.outcomes(input, 10_000).unwrap();
                outcomes.into_iter().map(|outcome| outcome.output).collect()
            };
            let possible = outputs(&input.at(tick));
            assert_eq!(possible, outputs(&Slice::new()), "seed {seed}");
            assert!(possible.contains(&component.tick(&input.at(tick)).unwrap()), "seed {seed}");
            branches += possible.len() - 1;
        }
    }
    assert!(branches > 0, "no tick had a choice");
}
