use crate::support::{Read, SAMPLES, associations, classes, files, objects, transitions};

/// Reads two PlantUML files. Each diagram starts on line 2.
fn views(a: &str, b: &str) -> Read {
    files(
        &[("a.puml", a), ("b.puml", b)]
            .map(|(name, text)| (name, format!("@startuml M\n{text}\n@enduml"))),
        &[],
    )
}

#[test]
fn views_in_three_formats_fill_each_other_in() {
    let all = [
        ("a.mmd", "classDiagram\nOrder --> Item : items\nOrder : +id\nOrder : +add(item)\nPriced <|.. Item"),
        ("b.cd", "package shop; classdiagram D { class Order { Integer id; List<String> tags; void add(Item it); void add(); }
                  interface Priced; association [1] Order -> (items) Item [*]; }"),
        ("c.puml", "@startuml\nabstract Order {\nid : int\ntags : string[]\n}\nclass Item\n@enduml"),
    ];
    let model = files(&all, &[]).clean();
    assert_eq!(
        classes(&model),
        [
            "Abstract shop.Order { id: Integer; tags: List<String>; add(item: Item): void; add(): void }",
            "Class Item < Priced",
            "Interface shop.Priced",
        ]
    );
    assert_eq!(associations(&model), ["items: Order 1 -- >Item items *"]);
    let reversed = files(&all, &["c.puml", "b.cd", "a.mmd"]).clean();
    assert_eq!((reversed.classifiers.len(), reversed.associations.len()), (3, 1));
}

#[test]
fn a_copy_of_a_file_adds_nothing() {
    // Anonymous objects and SCXML documents are never the same as others.
    for (name, text) in SAMPLES
        .into_iter()
        .filter(|(name, _)| !matches!(*name, "shop.od" | "shop.uml" | "player.scxml"))
    {
        let [once, twice] = [1, 2].map(|copies| {
            let paths = [format!("a/{name}"), format!("b/{name}")];
            let copies: Vec<_> = paths[..copies].iter().map(|path| (&**path, text)).collect();
            let model = files(&copies, &[]).clean();
            (
                classes(&model),
                associations(&model),
                objects(&model),
                model.machines.iter().map(transitions).collect::<Vec<_>>(),
            )
        });
        assert_eq!(once, twice, "{name}");
    }
}

#[test]
fn what_differs_stays_apart() {
    let model = views(
        "class a.X\nclass Y\nclass a.Y\nP *-- Q : likes\nP --> P",
        "class b.X\nclass Y\nP o-- Q : hates\nP --> P\nP --> P",
    )
    .clean();
    assert_eq!(
        classes(&model),
        ["Class a.X", "Class Y", "Class a.Y", "Class P", "Class Q", "Class b.X"]
    );
    assert_eq!(associations(&model), ["likes: P* -- Q", "P -- >P", "hates: Po -- Q", "P -- >P"]);
    let anonymous = "object \":Cup\" as c\nc -- c";
    assert_eq!(
        objects(&views(anonymous, anonymous).clean()),
        ["c: Cup", "c_2: Cup", "?: c ? -- c ?", "?: c_2 ? -- c_2 ?"]
    );
}

#[test]
fn a_contradiction_names_both_places() {
    for (a, b, what) in [
        ("class A", "enum A", "kind of `A` is `enum` here, but `class`"),
        ("A : x : int", "A : x : String", "type of `A.x` is `String` here, but `int`"),
        ("A : x = 1", "A : x = 2", "initial value of `A.x` is `2` here, but `1`"),
        ("A : f() : int", "A : f() : bool", "result of `A.f` is `bool` here, but `int`"),
        ("class A<T>", "class A<K, V>", "number of type parameters of `A` is `2` here, but `1`"),
        ("A -- \"1\" B", "B \"*\" -- A", "multiplicity at `B` of `A -- B` is `*` here, but `1`"),
        ("A *-- B : r", "A --* B : r", "whole of `r` is `B` here, but `A`"),
        ("object \"x : A\"", "object \"x : B\"", "class of `x` is `B` here, but `A`"),
        ("object x { n = 1 }", "object x { n = 2 }", "value of `x.n` is `2` here, but `1`"),
        ("[*] --> A\nA --> B", "[*] --> B", "initial state of `M` is `B` here, but `A`"),
        (
            "state A : entry / x\n[*] --> A",
            "state A : entry / y",
            "entry behaviour of `A` is `y` here, but `x`",
        ),
    ] {
        let read = views(a, b);
        let [finding] = &read.findings[..] else { panic!("{a}: {:?}", read.findings) };
        assert!(
            finding.starts_with(&format!("error b.puml:2 the {what} at a.puml:2:")),
            "{finding}"
        );
        let (other, _) = read.report.diagnostics[0].related[0];
        assert!(read.report.sources.place(other).path.ends_with("a.puml"));
    }
}

#[test]
fn a_second_diagram_may_show_the_inside_of_a_state() {
    let machine = views(
        "[*] --> On\nstate On {\n[*] --> Busy\n}",
        "state Busy {\n[*] --> Reading\nReading --> Writing : go\n}",
    )
    .machine();
    assert_eq!(transitions(&machine)[3], "On.Busy.Reading -> On.Busy.Writing : go");
}
