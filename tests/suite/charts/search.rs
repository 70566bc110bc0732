//! Searching statecharts.

use std::collections::BTreeSet;

use sysmod::prelude::*;

#[sysmod::class]
#[derive(Default)]
struct Door {
    chart: Chart<Self>,
}

sysmod::statechart! {
    #[chart(source = "door.puml")]
    impl Door {
        event push, kick(hard: bool), knock, leave;
        state Shut @ 1 { defer knock; }
        state Open @ 2 { knock / cx.log("who is there"); }
        state Broken @ 3;
        state Attic @ 4 { state Dusty @ 5; [*] -> Dusty; }
        state Passing @ 6;
        [*] -> Shut;
        Shut -> Passing: push @ 7;
        Passing -> Open;
        Open -> Shut: push, after(5s) @ 8;
        Open -> [*]: push @ 9;
        Shut -> Broken: kick [hard] @ 10;
        Shut -> Attic: leave [false] @ 11;
    }
}

#[test]
fn offering_every_trigger_finds_the_flaws_at_their_lines() {
    let mut sys = System::new();
    sys.create(Door::default());
    let report = sys.explore().triggers().check();
    let flaws: Vec<_> = report.flaws().iter().map(ToString::to_string).collect();
    let expected = [
        "door.puml:3: dead end: `Broken`",
        "door.puml:4: unreachable state: `Attic`",
        "door.puml:5: unreachable state: `Dusty`",
        "door.puml:8: conflict: `Open -> Shut: push, after(5s)` and `Open -> [final]: push` (door.puml:9)",
        "door.puml:11: never fires: `Shut -> Attic: leave`",
    ];
    assert_eq!(flaws, expected);
    assert!(report.to_string().contains(expected[0]));
}

#[test]
fn an_incomplete_search_calls_nothing_unreachable() {
    let mut sys = System::new();
    sys.create(Door::default());
    let report = sys.explore().triggers().max_depth(2).run().unwrap();
    assert!(!report.is_complete() && report.flaws().is_empty(), "{report}");
}

#[test]
fn a_property_sees_the_active_states() {
    let mut sys = System::new();
    let door = sys.create(Door::default());
    let report = sys
        .explore()
        .triggers()
        .invariant("whole", |s| !s.get(door).chart.is_in(DoorState::Broken))
        .run()
        .unwrap();
    let text = report.violation().unwrap().to_string();
    assert!(text.contains("takes the transition Shut -> Broken: kick"), "{text}");
}

#[sysmod::class]
#[derive(Default)]
struct Retry {
    chart: Chart<Self>,
}

sysmod::statechart! {
    impl Retry {
        state Try;
        state Wait;
        state Won;
        state Lost;
        choice Result;
        [*] -> Try;
        Try -> Result;
        Result -> Wait: [None];
        Result -> Won: [None];
        Wait -> Try;
        Wait -> Lost;
    }
}

#[test]
fn a_cycle_of_free_choices_is_searched_to_every_way_out() {
    let mut sys = System::new();
    let it = sys.create(Retry::default());
    let ends = sys.explore().outcomes(|s| s.get(it).chart.active().collect::<String>());
    assert_eq!(ends.unwrap(), BTreeSet::from(["Lost", "Won"].map(String::from)));
}

#[sysmod::class]
#[derive(Default)]
struct Kettle {
    chart: Chart<Self>,
}

sysmod::statechart! {
    impl Kettle {
        event on, off;
        state Cold { entry / cx.after(9, cx.this().on()); }
        state Heating { do / cx.sleep(5).await; }
        [*] -> Cold;
        Cold -> Heating: on;
        Heating -> Cold: off;
        Heating -> [*];
    }
}

#[test]
fn timers_and_sleeps_that_outlive_their_states_leave_the_search_finite() {
    let mut sys = System::new();
    sys.create(Kettle::default());
    let report = sys.explore().triggers().max_states(20_000).check();
    assert_eq!(report.flaws(), []);
}
