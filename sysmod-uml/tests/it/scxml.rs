use sysmod_uml::{Event, Semantics, TransitionKind};

use crate::support::{Read, actions, sample, state, text, transitions};

fn scxml(datamodel: &str, content: &str) -> Read {
    text("m.scxml", &format!("<scxml datamodel='{datamodel}'>\n{content}</scxml>"))
}

#[test]
fn a_document() {
    let machine = sample("player.scxml").machine();
    assert_eq!(machine.semantics, Semantics::Scxml);
    assert_eq!(
        transitions(&machine),
        [
            "Initial -> off",
            "off -> on.deck.busy -> on.1.sound.quiet : power.* : error [Not(In(VertexId(5)))]",
            "off : * / In(VertexId(0)) {Raise(\"a\")} Literal(false) {} Else {Raise(\"b\")}",
            "on.last -> on.deck.idle",
            "on.deck -> on.deck.idle : stop",
            "on.deck.Initial -> on.deck.busy",
            "on.1.sound.Initial -> on.1.sound.quiet",
        ]
    );
    assert_eq!(machine.transitions[1].triggers[0].event, Event::Descriptor("power".into()));
    assert_eq!(machine.transitions[2].triggers[0].event, Event::Any);
    assert_eq!(machine.transitions[4].kind, TransitionKind::Local);
    let off = state(&machine, "off");
    assert_eq!(
        actions(&off.entry),
        [
            r#"Log { label: "café", message: "ready", is_rust: false }"#,
            r#"Send { event: "sleep", delay: Some(Fixed(1.5s)), id: Some("nap") }"#,
            r#"Raise("check")"#,
        ]
    );
    assert_eq!(actions(&off.exit), [r#"Cancel("nap")"#]);
    assert_eq!(state(&machine, "last").container.region, None);
}

#[test]
fn expressions_are_code_only_in_the_rust_data_model() {
    let content = "<datamodel><data id='n' expr='1'/></datamodel><state id='a'><transition cond='self.n > 0'>\n\
                   <assign location='self.n' expr='2'/></transition></state>";
    let machine = scxml("rust", content).machine();
    assert_eq!(transitions(&machine)[1], r#"a [Rust("self.n > 0")] / Rust("self.n = 2;")"#);
    assert_eq!(machine.variables[0].ty.to_string(), "Integer");

    let read = scxml("ecmascript", content);
    assert_eq!(
        transitions(&read.model.machines[0])[1],
        r#"a [Hook("self.n > 0")] / <assign location='self.n' expr='2'/>"#
    );
    assert_eq!(
        read.findings,
        [
            "warning m.scxml:2 the `cond` of this `<transition>` needs a script engine, so it becomes a hook for you to write",
            "warning m.scxml:3 this `<assign>` needs a script engine, so it becomes a hook for you to write",
        ]
    );
}

#[test]
fn faults_have_their_place() {
    for (content, finding) in [
        (
            "<state id='a'><transition target='b'/></state>",
            "error m.scxml:2 no state has the id `b`",
        ),
        ("<state id='a'/>\n<final id='a'/>", "error m.scxml:3 two states have the id `a`"),
        (
            "<state id='a' initial='c'><state/></state><state id='c'/>",
            "error m.scxml:2 the initial state `c` is not inside `a`",
        ),
        ("<final><state/></final>", "error m.scxml:2 `<state>` cannot stand in `<final>`"),
        ("", "error m.scxml:1 this document has no state"),
    ] {
        assert_eq!(scxml("null", content).findings, [finding]);
    }
}
