use crate::support::{associations, classes, files, plantuml, sample};

#[test]
fn macros_loops_and_conditions() {
    let model = sample("shop.puml").clean();
    assert_eq!(classes(&model), ["Class BasketRow { id: int }", "Class ItemRow { id: int }"]);
    assert_eq!(associations(&model), ["holds: BasketRow* basket 1 [slot: int] -- ItemRow *"]);
}

#[test]
fn each_directive_gives_its_classes() {
    for (diagram, names) in [
        ("!define T class\nT A\nclass TX", "A TX"),
        ("!define A A\n!define B C\n!undef B\nclass A\nclass B", "A B"),
        ("!define M(x) class x\n!define M(x, y) x <|-- y\nM(P)\nM(Q, R)", "P Q R"),
        ("!definelong M(a, b=\"Z\")\na <|-- b\n!enddefinelong\nM(X)", "X Z"),
        ("!unquoted procedure P($a, $b=Q)\n$a <|-- $b\n!end procedure\nP(A, $b=R)", "A R"),
        (
            "!function $f($x)\n!if $x > 2\n!return \"Big\"\n!endif\n!return \"S\" + $x\n!endfunction\nclass $f(3)\nclass $f(2 - 1)",
            "Big S1",
        ),
        ("!$i = 0\n!while $i < 2\nclass C$i\n!$i = $i + 1\n!endwhile", "C0 C1"),
        ("!$a ?= \"X\"\n!$a ?= \"Y\"\nclass %lower($a)", "x"),
        (
            "!ifdef N\n!if 1\nclass A\n!else\nclass B\n!endif\n!elseif 2 * 3 == 6\nclass C\n!else\nclass D\n!endif",
            "C",
        ),
        ("/'\n!define A B\n'/\n!theme plain\nclass \\\nA", "A"),
    ] {
        let model = plantuml(diagram).clean();
        let found: Vec<_> = model.classifiers.iter().map(|class| &*class.name).collect();
        assert_eq!(found.join(" "), names, "{diagram}");
    }
}

#[test]
fn includes_are_relative_to_their_file_and_come_once() {
    let read = files(
        &[
            (
                "main.puml",
                "@startuml\n!include my parts/a.iuml\n!include my parts/a.iuml\n!includesub b.puml!ONE\n!include b.puml!1\nE(Main)\n@enduml",
            ),
            ("my parts/a.iuml", "!include ../main.puml\n!include c.iuml\nA --> A\nwhat"),
            ("my parts/c.iuml", "!define E(x) class x"),
            (
                "b.puml",
                "@startuml\nclass No\n!startsub ONE\nclass One\n!endsub\n@enduml\n@startuml\nclass Second\n@enduml",
            ),
        ],
        &["main.puml"],
    );
    assert_eq!(
        read.findings,
        ["warning my parts/a.iuml:4 this line is not understood, so it is skipped"]
    );
    assert_eq!(classes(&read.model), ["Class One", "Class Second", "Class Main", "Class A"]);
    assert_eq!(associations(&read.model), ["A -- >A"]);
}

#[test]
fn what_cannot_be_included_is_named() {
    let findings = plantuml(
        "!include https://example.invalid/a.puml\n!include <lib/a>\n!include none.iuml\n!include .",
    )
    .findings;
    assert_eq!(findings[0], "warning m.puml:2 URLs are not fetched, so this include is skipped");
    assert_eq!(
        findings[1],
        "warning m.puml:3 PlantUML's library is not at hand, so this include is skipped"
    );
    assert!(findings[2].starts_with("error m.puml:4 cannot read none.iuml: "));
    assert_eq!(findings[3], "error m.puml:5 cannot read .: it is not a file");
    assert_eq!(plantuml("class A\n!if 1").findings, ["error m.puml:3 this block never ends"]);
}
