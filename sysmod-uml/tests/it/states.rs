use std::time::Duration;

use sysmod_uml::{Condition, Delay, Event, Machine, TransitionKind, VertexKind};

use crate::support::{SAMPLES, actions, files, plantuml, sample, state, text, transitions};

fn events(machine: &Machine) -> Vec<&Event> {
    machine.transitions.iter().flat_map(|it| &it.triggers).map(|it| &it.event).collect()
}

fn signal(event: &Event) -> String {
    let Event::Signal { name, parameters } = event else { return format!("{event:?}") };
    parameters.iter().fold(name.clone(), |text, it| format!("{text} +{}: {}", it.name, it.ty))
}

#[test]
fn a_plantuml_diagram() {
    let machine = sample("player.puml").machine();
    let (quiet, _) = machine.iter().find(|(_, it)| it.name == "Quiet").unwrap();
    assert_eq!(machine.name, "Player");
    assert_eq!(
        transitions(&machine),
        [
            "Initial -> Off",
            "Off -> On.DeepHistory : power [Hook(\"charged\")] / beep()",
            "On.Initial -> On.Idle",
            "On.resume -> On.Busy",
            "On.Idle -> On.Busy : play(track: int) : shuffle",
            "On.Busy -> On.Idle : after(1.5 s)",
            "On.1.Initial -> On.1.Quiet",
            "On.1.Quiet -> On.1.Final : when(empty)",
            "On -> check : power",
            "check -> Off [Hook(\"battery low\")]",
            "check -> On.resume [Else]",
            &format!("On.Busy : tick [In({quiet:?})] / advance()"),
        ]
    );
    assert_eq!(signal(events(&machine)[1]), "play +track: int");
    assert_eq!(*events(&machine)[3], Event::After(Delay::Fixed(Duration::from_millis(1500))));
    assert_eq!(*events(&machine)[4], Event::When(Condition::Hook("empty".into())));
    let busy = state(&machine, "Busy");
    assert_eq!(actions(&busy.entry), ["start()\nand count"]);
    assert_eq!(actions(&busy.activity), ["Rust(\"self.spin()\")"]);
    assert_eq!(signal(&busy.deferred[0].event), "eject");
    assert_eq!(busy.about.notes, ["needs read/write access"]);
    assert_eq!(state(&machine, "resume").container.region, None);
}

#[test]
fn a_mermaid_diagram() {
    let machine = sample("player.mmd").machine();
    assert_eq!(
        transitions(&machine),
        [
            "Initial -> Off",
            "Off -> On.Idle : power [Hook(\"charged\")] / beep()",
            "On.Initial -> On.Idle",
            "On.Idle -> On.Busy : play\na track",
            "On.Busy -> Off : cut",
            "On.1.Initial -> On.1.Quiet",
            "Off -> split : resume",
            "split -> On.Busy",
            "split -> On.1.Quiet",
        ]
    );
    assert_eq!(signal(events(&machine)[1]), "play a track");
    assert_eq!(state(&machine, "split").kind, VertexKind::Fork);
    assert_eq!(actions(&state(&machine, "Busy").exit), ["stop()"]);
}

#[test]
fn an_xmi_machine() {
    let model = sample("player.uml").clean();
    let machine = &model.machines[0];
    assert_eq!(machine.class.as_ref().unwrap().simple, "Player");
    assert_eq!(
        transitions(machine),
        [
            "Initial -> Off",
            "Off -> On.resume : Power [Hook(\"charge > 0\")]",
            "On : seek / jump",
            "On -> Terminate : after(2 min)"
        ]
    );
    assert_eq!(signal(events(machine)[0]), "Power +volts: ?");
    assert!(matches!(events(machine)[1], Event::Call { operation, .. } if operation == "seek"));
    let off = state(machine, "Off");
    assert_eq!([actions(&off.entry), actions(&off.exit)], [["Rust(\"self.n = 0\")"], ["wake"]]);
    assert_eq!(off.deferred[0].written.text, "seek");
    assert_eq!(state(machine, "On").submachine.as_deref(), Some("Playing"));
}

#[test]
fn each_part_of_a_label_keeps_its_place() {
    let read = plantuml("[*] --> A\nA --> B : <<local>> é, go [é] / é\nstate A.B");
    let transition = &read.model.machines[0].transitions[1];
    let triggers = transition.triggers.iter().map(|it| &it.written);
    let parts = triggers
        .chain(transition.guard.iter().map(|it| &it.written))
        .chain([&transition.effect[0].written]);
    let places: Vec<_> = parts.map(|it| read.report.sources.place(it.span).to_string()).collect();
    assert_eq!(places, ["m.puml:3:21", "m.puml:3:24", "m.puml:3:28", "m.puml:3:33"]);
    assert_eq!(transition.kind, TransitionKind::Local);
}

#[test]
fn brackets_hold_parameters_unless_they_tell_events_apart() {
    let labels = [
        "coin(value)",
        "timeout(send)",
        "timeout(receive)",
        "ready(Attached)",
        "close()",
        "failed, so give up",
    ];
    let arrows: String = labels.iter().map(|label| format!("\nA --> A : {label}")).collect();
    let machine = plantuml(&format!("[*] --> A{arrows}")).machine();
    let signals: Vec<_> = events(&machine).into_iter().map(signal).collect();
    assert_eq!(
        signals,
        [
            "coin +value: ?",
            "timeout(send)",
            "timeout(receive)",
            "ready(Attached)",
            "close",
            "failed, so give up"
        ]
    );
}

#[test]
fn a_slash_starts_an_effect_unless_that_makes_a_conflict() {
    let arrows = |labels: [&str; 2]| {
        let machine =
            plantuml(&format!("[*] --> A\nA --> A : {}\nA --> B : {}", labels[0], labels[1]))
                .machine();
        transitions(&machine).split_off(1)
    };
    assert_eq!(
        arrows(["coin/thank", "push/lock"]),
        ["A -> A : coin / thank", "A -> B : push / lock"]
    );
    assert_eq!(
        arrows(["db/read\\ndb/write", "db/close"]),
        ["A -> A : db/read : db/write", "A -> B : db/close"]
    );
}

#[test]
fn an_xmi_machine_may_have_names_in_place_of_triggers() {
    let read = text(
        "m.xmi",
        r#"<uml:StateMachine xmlns:uml="uml" xmlns:xmi="xmi"><region>
        <subvertex xmi:id="i" xmi:type="uml:Pseudostate"/><subvertex xmi:id="a" name="A"/>
        <transition source="i" target="a" name="start"/>
        <transition source="a" target="a" name="Transition_2" kind="local"/>
        <transition source="a" target="a" name="send / log" kind="local"/>
        </region></uml:StateMachine>"#,
    );
    assert_eq!(
        read.findings,
        [
            "warning m.xmi:5 no transition of this machine has a trigger, so their names are taken as triggers"
        ]
    );
    let machine = &read.model.machines[0];
    assert_eq!(transitions(machine), ["Initial -> A", "A -> A", "A -> A : send / log"]);
    assert!(machine.transitions.iter().all(|it| it.kind == TransitionKind::External));
}

#[test]
fn one_name_may_stand_in_two_states_or_regions() {
    let body = "[*] --> X\nX --> Y\n";
    let diagram = format!("[*] --> A\nstate A {{\n{body}--\n{body}}}\nstate B {{\n{body}}}");
    for read in [plantuml(&diagram), text("m.mmd", &format!("stateDiagram\n{diagram}"))] {
        let arrows = transitions(&read.machine());
        assert_eq!(
            [&arrows[2], &arrows[4], &arrows[6]],
            ["A.X -> A.Y", "A.1.X -> A.1.Y", "B.X -> B.Y"]
        );
    }
}

#[test]
fn a_state_stands_where_its_format_draws_it() {
    let diagram = "[*] --> X\nstate A {\nX --> Y\n}";
    assert_eq!(transitions(&plantuml(diagram).model.machines[0])[1], "X -> A.Y");
    assert_eq!(
        transitions(&text("m.mmd", &format!("stateDiagram\n{diagram}")).model.machines[0])[1],
        "A.X -> A.Y"
    );
    assert_eq!(
        transitions(&plantuml("state A.B\n[*] --> A.B\nB --> 1.5").machine())[1],
        "A.B -> 1.5"
    );
}

#[test]
fn a_missing_initial_state_is_the_one_that_no_arrow_enters() {
    let read = plantuml("state B\nB --> B\nA --> B");
    assert_eq!(read.findings, ["warning m.puml:4 `m` names no initial state, so it starts in `A`"]);
    assert_eq!(transitions(&read.model.machines[0])[2], "Initial -> A");
    let json = serde_json::to_value(&read.model).unwrap();
    assert_eq!(json["machines"][0]["transitions"].as_array().unwrap().len(), 2);
    assert_eq!(json["machines"][0]["pseudostates"], serde_json::json!([]));
}

#[test]
fn a_machine_joins_the_class_of_its_name_or_file() {
    let chart = "@startuml\ntitle Lifecycle\n[*] --> A\n@enduml\n";
    let model = files(
        &[
            ("front_door.puml", &*chart.repeat(2).replacen("--> A", "--> B", 1)),
            ("z.cd", "classdiagram D { class FrontDoor; }"),
        ],
        &[],
    )
    .clean();
    let joined: Vec<_> = model.machines.iter().map(|it| (&*it.name, it.class.is_some())).collect();
    assert_eq!(joined, [("Lifecycle", true), ("Lifecycle_2", false)]);
}

#[test]
fn faults_have_their_place() {
    for (diagram, finding) in [
        ("[*] --> A\nA ==> B", "warning m.puml:3 this line is not understood, so it is skipped"),
        ("state A {\n[*] --> B", "error m.puml:2 this `{` is never closed"),
        (
            "[*] --> A\nA : include / m",
            "error m.puml:1 the submachines of `m` contain each other without end",
        ),
        (
            "[*] --> A\nstate A <<choice>> {\nstate B\n}",
            "warning m.puml:3 `A` holds other states, so it is a state and no choice",
        ),
    ] {
        assert_eq!(plantuml(diagram).findings, [finding]);
    }
}

#[test]
fn a_submachine_is_found_among_namesakes() {
    let (_, xmi) = SAMPLES.into_iter().find(|(name, _)| *name == "player.uml").unwrap();
    let other = xmi.replace("Busy", "Loud").replace("Player", "Radio");
    let model = files(&[("a.uml", xmi.replace("Life", "Playing")), ("b.uml", other)], &[]).clean();
    let inner_state = |outer: usize| {
        let name = state(&model.machines[outer], "On").submachine.as_ref().unwrap();
        &*model.machines.iter().find(|it| it.name == *name).unwrap().vertices[2].name
    };
    assert_eq!([inner_state(0), inner_state(2)], ["Busy", "Loud"]);
}

#[test]
fn only_points_stand_on_a_border() {
    let (name, xmi) = SAMPLES.into_iter().find(|(name, _)| *name == "player.uml").unwrap();
    for kind in ["", r#"xmi:type="uml:State""#] {
        let read = text(name, &xmi.replace(r#"kind="entryPoint""#, kind));
        assert_eq!(
            read.findings,
            ["warning player.uml:24 this stands on a border, so it is read as an entry point"]
        );
        assert_eq!(state(&read.model.machines[1], "resume").kind, VertexKind::EntryPoint);
    }
}
