use crate::support::{associations, classes, sample, text};

#[test]
fn a_class_diagram() {
    let model = sample("shop.cd").clean();
    assert_eq!(
        classes(&model),
        [
            "Abstract shop.Item<T> < Priced < Named<T> { static count: int = 3; local: int; \
             tags: Map<String, List<T>>; Item(id: int): ?; \
             abstract price(net: boolean, codes: String[*]): U[*] }",
            "Enum shop.Size { SMALL; LARGE; rank: int }",
            "Enum shop.Nothing { rank: int }",
            "Interface shop.staff.Clerk",
        ]
    );
    assert_eq!(
        associations(&model),
        [
            "Item* 1 -- >Photo photos * ordered",
            "serves: >Clerk clerk 1 [name: ?] -- >Item items 1..*",
            "Basket* [: String] -- >Item",
            "Basket -- Clerk 0..1",
        ]
    );
    let item = &model.classifiers[0];
    assert_eq!(item.about.notes, ["Something\nto buy."]);
    assert_eq!(item.about.value("table"), Some("a,b"));
    assert!(item.attributes[2].about.has("derived"));
}

#[test]
fn one_fault_costs_one_declaration() {
    let read =
        text("m.cd", "classdiagram D {\nclass A { int 3 x; int y; }\nclass { int z; }\nclass B; }");
    assert_eq!(classes(&read.model), ["Class A { y: int }", "Class B"]);
    assert_eq!(
        read.findings,
        [
            "warning m.cd:2 `x` is not expected here, so this declaration is skipped",
            "warning m.cd:3 `{` is not expected here, so this declaration is skipped",
        ]
    );
    assert_eq!(
        text("m.cd", "classdiagram D {\nclass A { f(; } }").findings,
        ["error m.cd:2 this `(` is never closed"]
    );
}
