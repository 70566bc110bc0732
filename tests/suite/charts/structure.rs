//! UML's semantics of states, regions and pseudostates, on charts that are driven directly.

use sysmod::inspect::Value;
use sysmod::prelude::*;

use super::{active, logging};

logging!(Kinds, Regions, Joins, Names, Player, Branches, Points, Outermost, Queue);

fn started<C: Drive + Default>() -> C {
    let mut object = C::default();
    object.initialize();
    object
}

sysmod::statechart! {
    impl Kinds {
        event external, local, internal, shared, up, kill;
        [*] -> Outer / self.say("start");
        state Outer {
            entry / self.say("+Outer");
            exit / self.say("-Outer");
            [*] -> A;
            state A {
                entry / self.say("+A");
                exit / self.say("-A");
                shared / self.say("inner");
                -> End: kill;
            }
            state B {
                entry / self.say("+B");
                exit / self.say("-B");
            }
            internal / self.say("effect");
            shared / self.say("outer");
        }
        terminate End;
        Outer -> B: external / self.say("effect");
        local Outer -> B: local / self.say("effect");
        local B -> Outer: up;
    }
}

#[test]
fn the_kind_of_a_transition_says_what_it_leaves() {
    assert_eq!(started::<Kinds>().said(), "start +Outer +A");
    for (event, log, state) in [
        (KindsEvent::External, "-A -Outer effect +Outer +B", "B"),
        (KindsEvent::Local, "-A effect +B", "B"),
        (KindsEvent::Internal, "effect", "A"),
        (KindsEvent::Shared, "inner", "A"),
        (KindsEvent::Up, "", "A"),
        (KindsEvent::Kill, "-A", "End"),
    ] {
        let mut it = started::<Kinds>();
        it.said();
        it.handle(event);
        assert_eq!((&*it.said(), &*active(&it.chart)), (log, state));
        assert_eq!(it.chart.is_finished(), state == "End");
    }
    let mut it = started::<Kinds>();
    it.handle(KindsEvent::Local);
    it.said();
    it.handle(KindsEvent::Shared);
    it.handle(KindsEvent::Up);
    assert_eq!(it.said(), "outer -B +A");
}

sysmod::statechart! {
    #[chart(priority = "outer", unhandled = "defer")]
    impl Outermost {
        event go, back;
        [*] -> Outer;
        state Outer {
            [*] -> A;
            state A;
            state B;
            A -> B: go;
        }
        state Away;
        state Home;
        Outer -> Away: go;
        Away -> Home: back;
    }
}

#[test]
fn settings_turn_the_priority_round_and_keep_unhandled_events() {
    let mut it = started::<Outermost>();
    it.handle(OutermostEvent::Back);
    assert_eq!((&*active(&it.chart), it.chart.deferred().count()), ("A", 1));
    it.handle(OutermostEvent::Go);
    assert_eq!((&*active(&it.chart), it.chart.deferred().count()), ("Home", 0));
}

sysmod::statechart! {
    impl Regions {
        event cross, both(word: String), left, right, peek;
        [*] -> Both;
        state Both {
            entry / self.say("+Both");
            exit / self.say("-Both");
            region {
                [*] -> L1;
                state L1 { exit / self.say("-L1"); }
                state L2;
                L1 -> L2: both / self.log.push(word);
                L1 -> [*]: left;
                L1 -> L2: peek [in R2];
            }
            region {
                [*] -> R1;
                state R1 { exit / self.say("-R1"); }
                state R2 { entry / self.say("+R2"); }
                R1 -> R2: both / self.log.push(word);
                R1 -> [*]: right;
            }
        }
        state Done;
        L1 -> R2: cross;
        Both -> Done;
    }
}

#[test]
fn a_transition_across_regions_leaves_and_enters_their_state() {
    let mut it = started::<Regions>();
    it.handle(RegionsEvent::Peek);
    it.handle(RegionsEvent::Cross);
    assert_eq!(it.said(), "+Both -R1 -L1 -Both +Both +R2");
    assert_eq!(active(&it.chart), "L1 R2");
    it.handle(RegionsEvent::Peek);
    assert_eq!(active(&it.chart), "L2 R2");
}

#[test]
fn each_region_gets_the_event_and_its_payload() {
    let mut it = started::<Regions>();
    it.handle(RegionsEvent::Both("x".into()));
    assert_eq!(it.said(), "+Both -L1 x -R1 x +R2");
    assert!(it.chart.is_in(RegionsState::Both) && !it.chart.is_in(RegionsState::L1));
}

#[test]
fn a_state_completes_only_with_all_its_regions() {
    let mut it = started::<Regions>();
    it.handle(RegionsEvent::Left);
    assert_eq!(active(&it.chart), "Both.[final] R1");
    it.handle(RegionsEvent::Right);
    assert_eq!(active(&it.chart), "Done");
}

sysmod::statechart! {
    impl Joins {
        event split, a, b, c;
        [*] -> Idle;
        state Idle;
        fork Split;
        join Meet;
        state Work {
            exit / self.say("-Work");
            region { state A1; state A2; A1 -> A2: a; }
            region { state B1; state B2; B1 -> B2: b; }
            region { [*] -> C1; state C1; state C2; C1 -> C2: c; }
        }
        Idle -> Split: split / self.say("split");
        Split -> A1 / self.say("a");
        Split -> B1 / self.say("b");
        A2 -> Meet;
        B2 -> Meet;
        C2 -> Meet / self.say("c");
        Meet -> [*] / self.say("met");
    }
}

#[test]
fn a_join_waits_for_three_regions_in_any_order() {
    use JoinsEvent::{A, B, C};
    for order in [[A, B, C], [A, C, B], [B, A, C], [B, C, A], [C, A, B], [C, B, A]] {
        let mut it = started::<Joins>();
        it.handle(JoinsEvent::Split);
        assert_eq!(active(&it.chart), "A1 B1 C1");
        for event in order {
            assert!(it.chart.is_in(JoinsState::Work));
            it.handle(event);
        }
        assert!(it.chart.is_finished());
        assert_eq!(it.said(), "split a b -Work c met");
    }
}

sysmod::statechart! {
    impl Names {
        event next, first, r#type;
        [*] -> final;
        state final;
        state type as "a type";
        state Self {
            region main { [*] -> Idle; state Idle; state On; Idle -> On: first; }
            region main { [*] -> Idle; state Idle; state On; Idle -> On: next; }
        }
        final -> type: next;
        type -> Self: type;
    }
}

#[test]
fn states_may_be_named_like_keywords_and_regions_like_each_other() {
    let mut it = started::<Names>();
    assert!(it.chart.is_in(NamesState::r#final));
    it.handle(NamesEvent::Next);
    assert!(it.chart.is_in(NamesState::r#type));
    assert_eq!(active(&it.chart), "a type");
    it.handle(NamesEvent::Type);
    assert!(it.chart.is_in(NamesState::Self_));
    it.handle(NamesEvent::Next);
    assert_eq!(active(&it.chart), "Self.main.Idle Self.main.On #2");
    assert_eq!(Value::of(&it.chart).unwrap().to::<Chart<Names>>().unwrap(), it.chart);
}

sysmod::statechart! {
    impl Player {
        event next, pause, shallow, deep, finish, eject(tray: u8);
        [*] -> Off;
        state Off { defer eject; }
        state On {
            [*] -> Radio;
            [H] -> Disc;
            state Radio;
            state Disc {
                [*] -> One;
                state One;
                state Two;
                One -> Two: next;
            }
            Radio -> Disc: next;
            Disc -> [*]: finish;
            eject / self.say(tray);
        }
        On -> Off: pause;
        Off -> On[H]: shallow;
        Off -> On[H*]: deep;
    }
}

#[test]
fn history_remembers_to_its_depth() {
    use PlayerEvent::{Deep, Finish, Next, Pause, Shallow};
    for (events, state) in [
        (&[Shallow][..], "One"),
        (&[Deep], "Radio"),
        (&[Deep, Pause, Shallow], "Radio"),
        (&[Shallow, Next, Pause, Shallow], "One"),
        (&[Shallow, Next, Pause, Deep], "Two"),
        (&[Shallow, Finish, Pause, Deep], "Radio"),
    ] {
        let mut it = Player::default();
        events.iter().for_each(|event| it.handle(event.clone()));
        assert_eq!(active(&it.chart), state, "{events:?}");
    }
}

#[test]
fn a_snapshot_holds_history_and_deferred_events_by_name() {
    let mut sys = System::new();
    let it = sys.create(Player::default());
    for event in [it.shallow(), it.next(), it.pause(), it.eject(1), it.eject(2)] {
        sys.send(event);
    }
    sys.run().unwrap();
    assert_eq!(
        serde_json::to_string(&sys.get(it).chart).unwrap(),
        r#"{"active":["Off"],"history":{"On.[H*]":["Two"],"On.[H]":["Disc"]},"deferred":[{"Eject":1},{"Eject":2}]}"#
    );
    let mut sys = super::reloaded(&sys);
    sys.call(it.deep()).unwrap();
    assert_eq!(active(&sys.get(it).chart), "Two");
    assert_eq!(sys.get_mut(it).said(), "1 2");
}

#[test]
fn a_stored_chart_that_does_not_fit_is_refused() {
    for (text, error) in [
        (r#"{"active":["Gone"]}"#, "no state `Gone`"),
        (r#"{"active":["Off","Two"]}"#, "`Off` and `On` cannot both be active"),
        (r#"{"active":["Off"],"history":{"On.[H]":["Off"]}}"#, "cannot remember `Off`"),
    ] {
        let message = serde_json::from_str::<Chart<Player>>(text).unwrap_err().to_string();
        assert!(message.contains(error), "{message}");
    }
}

sysmod::statechart! {
    impl Queue {
        event job(number: u8), note(number: u8), done, chain;
        [*] -> Idle;
        state Idle { note / self.say(format!("n{number}")); }
        state Busy { defer job, note; }
        Idle -> Busy: job / self.say(number);
        Busy -> Idle: done;
        Busy -> Idle: note [number == 0];
        Busy -> Idle: chain / self.chart.raise(QueueEvent::Job(9));
    }
}

#[test]
fn deferred_events_keep_their_order_and_yield_to_transitions_and_raised_events() {
    use QueueEvent::{Chain, Done, Job, Note};
    let mut it = Queue::default();
    for event in [Job(1), Note(1), Job(2), Note(2), Job(3), Chain, Note(0), Done, Done] {
        it.handle(event);
    }
    assert_eq!(it.said(), "1 9 n1 2 n2 3");
    assert_eq!(it.chart, started::<Queue>().chart);
}

sysmod::statechart! {
    impl Branches {
        event early, late, count(limit: usize);
        [*] -> Idle;
        state Idle;
        state Empty;
        state Filled;
        junction Before;
        choice After;
        choice Again;
        Idle -> Before: early / self.say("x");
        Before -> Empty: [self.log.is_empty()];
        Before -> Filled: [else];
        Idle -> After: late / self.say("x");
        After -> Filled: [else];
        After -> Empty: [self.log.is_empty()];
        Idle -> Again: count;
        Again -> Again: [self.log.len() < limit] / self.say(self.log.len());
        Again -> Idle: [else];
    }
}

#[test]
fn a_junction_decides_before_the_effect_and_a_choice_after() {
    for (event, log, state) in [
        (BranchesEvent::Early, "x", "Empty"),
        (BranchesEvent::Late, "x", "Filled"),
        (BranchesEvent::Count(3), "0 1 2", "Idle"),
    ] {
        let mut it = Branches::default();
        it.handle(event);
        assert_eq!((&*it.said(), &*active(&it.chart)), (log, state));
    }
}

sysmod::statechart! {
    impl Points {
        event step, fail;
        machine Check {
            entry_point quick;
            exit_point failed;
            state Slow;
            state Fast { entry / self.say("+Fast"); exit / self.say("-Fast"); }
            [*] -> Slow;
            quick -> Fast / self.say("in");
            Slow -> [*]: step;
            Fast -> failed: fail / self.say("out");
        }
        [*] -> First;
        state First: Check;
        state Second: Check { entry / self.say("+Second"); exit / self.say("-Second"); }
        First -> Second.quick / self.say("to");
        First.failed -> [*];
        Second.failed -> First / self.say("back");
    }
}

#[test]
fn a_submachine_is_entered_and_left_through_its_points() {
    let mut it = started::<Points>();
    assert!(it.chart.is_in(PointsState::FirstSlow));
    it.handle(PointsEvent::Step);
    assert_eq!((&*it.said(), &*active(&it.chart)), ("to +Second in +Fast", "Second.Fast"));
    it.handle(PointsEvent::Fail);
    assert_eq!((&*it.said(), &*active(&it.chart)), ("-Fast out -Second back", "First.Slow"));
}
