//! Past a limit, a file is refused with a message that names the limit.

use crate::support::{Read, files, plantuml, text};

#[track_caller]
fn refused(read: Read, cause: &str) {
    let is_cause = |finding: &String| finding.starts_with("error") && finding.contains(cause);
    assert!(read.findings.iter().any(is_cause), "{:?}", read.findings.first());
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

#[test]
fn nesting() {
    let states = numbered(2000, |n| format!("state S{n} {{")) + &"}\n".repeat(2000);
    refused(plantuml(&states), "nested more than 100 deep");
    refused(text("m.mmd", &format!("stateDiagram\n{states}")), "nested more than 100 deep");
    let chain = numbered(2000, |n| format!("state S{} {{\nstate S{n}\n}}", n + 1));
    refused(text("m.mmd", &format!("stateDiagram\n{chain}")), "nested more than 100 deep");
    refused(
        text("m.mmd", &format!("classDiagram\n{}", "namespace a {\n".repeat(2000))),
        "nested more than 100 deep",
    );
    refused(text("m.cd", &"package a {".repeat(2000)), "nested more than 100 deep");
    refused(text("m.xmi", &"<a>".repeat(2000)), "nested more than 256 deep");
    let scxml = format!("<scxml>{}{}</scxml>", "<state>".repeat(200), "</state>".repeat(200));
    refused(text("m.scxml", &scxml), "nested more than 100 deep");
}

#[test]
fn macro_expansion() {
    let doubling = numbered(40, |n| format!("!define M{} M{n} M{n}", n + 1));
    refused(plantuml(&format!("{doubling}M40")), "more than 2 MiB");
    refused(plantuml("!while 1\n!endwhile"), "more than 2 MiB");
    refused(plantuml("!$a = \"x\"\n!while 1\n!$a = $a + $a\n!endwhile"), "more than 2 MiB");
    refused(plantuml("!define F(x) F(x)\nF(1)"), "nested more than 64 deep");
    refused(plantuml(&format!("!$a = {}", "(".repeat(2000))), "nested more than 64 deep");
    refused(files(&[("m.puml", "!include_many m.puml")], &[]), "nested more than 64 deep");
}

#[test]
fn xml_entities_are_never_expanded() {
    let document = |declarations: &str| {
        format!("<!DOCTYPE scxml {declarations}><scxml><state id='&a;'/></scxml>")
    };
    refused(text("m.scxml", &document("[<!ENTITY a 'b'>]")), "entities are not expanded");
    let external = [("m.scxml", document("SYSTEM 'a.dtd'")), ("a.dtd", "<!ENTITY a 'b'>".into())];
    refused(files(&external, &["m.scxml"]), "unknown entity reference 'a'");
}

#[test]
fn width() {
    refused(
        text("m.mmd", &format!("classDiagram\n{}", "a".repeat(20_000))),
        "longer than 10000 bytes",
    );
    refused(
        text("m.xmi", &format!("<a {}/>", numbered(2000, |n| format!("a{n}=''")))),
        "more than 1000 attributes",
    );
    let list = ["a"; 200].join(",");
    refused(
        text("m.od", &format!("objectdiagram O {{ link {list} -> {list}; }}")),
        "more than 10000 links",
    );
}
