use crate::support::{classes, sample, text};

#[test]
fn blocks_are_views_and_other_diagrams_pass_in_silence() {
    let model = sample("shop.md").clean();
    assert_eq!(classes(&model), ["Class Basket { total: int }", "Class Item", "Class Hidden"]);
    assert_eq!(model.machines[0].name, "shop");
}

#[test]
fn a_finding_has_its_place_in_the_document() {
    let read = text("m.md", "Text\n\n> ```mermaid\n> classDiagram\n>   A ==> B\n> ```\n");
    let place = read.report.sources.place(read.report.diagnostics[0].span.unwrap());
    assert_eq!(place.to_string(), "m.md:5:5");
    assert_eq!(
        text("m.md", "Text").findings,
        ["warning m.md:1 this document has no class, object or state diagram"]
    );
}
