use crate::support::{associations, classes, files, objects, sample, text};

fn xmi(content: &str) -> String {
    let namespaces = r#"xmlns:xmi="http://schema.omg.org/spec/XMI/2.1" xmlns:uml="http://schema.omg.org/spec/UML/2.1""#;
    format!("<xmi:XMI {namespaces}>\n{content}</xmi:XMI>")
}

#[test]
fn a_class_diagram_as_eclipse_writes_it() {
    let model = sample("shop.uml").clean();
    assert_eq!(
        classes(&model),
        [
            "Class shop.Basket < Priced { owner: String[0..1]; static size: Size = SMALL; total(net: int): (Money, int) }",
            "Abstract shop.Item<T> { tag: T }",
            "Class shop.IntItem",
            "Class shop.Book < Item<int>",
            "Class shop.Line",
            "Interface Priced",
            "Enum Size { SMALL }",
            "Class Money { cents: int }",
        ]
    );
    assert_eq!(associations(&model), ["Line: Basket* [slot: int] -- >Item items * ordered"]);
    assert_eq!(model.associations[0].class.as_ref().unwrap().simple, "Line");
    let basket = &model.classifiers[0];
    assert_eq!(basket.about.stereotypes, ["active", "Table", "rows = 9"]);
    assert_eq!(basket.about.notes, ["For one visit."]);
    assert_eq!(basket.receptions[0].parameters[0].name, "sum");
    assert_eq!(basket.operations[0].body.as_ref().unwrap().code, "todo()");
    let json = serde_json::to_value(&model).unwrap();
    assert_eq!(json["data_types"][0]["name"], "Money");
    assert_eq!(json["classifiers"].as_array().unwrap().len(), 7);
}

#[test]
fn enterprise_architect_keeps_much_in_its_extension() {
    let model = text("m.xml", &xmi(r#"
        <uml:Model name="EA_Model">
          <packagedElement xmi:type="uml:Class" xmi:id="A" name="A">
            <ownedAttribute name="n"><type xmi:idref="EAJava_int"/><upperValue value="-1"/></ownedAttribute>
            <ownedAttribute xmi:id="a2" name="day"><type xmi:idref="EAID_1"/></ownedAttribute>
          </packagedElement>
          <packagedElement xmi:type="uml:Interface" xmi:id="I" name="I"/>
          <packagedElement xmi:type="uml:Realization" client="A" supplier="I"/>
          <packagedElement xmi:type="uml:Class" xmi:id="T" name="Text"/>
        </uml:Model>
        <xmi:Extension><elements>
          <element xmi:idref="T" xmi:type="uml:Text"/>
          <element xmi:idref="A" xmi:type="uml:Class" name="A">
            <properties documentation="First." stereotype="entity"/>
            <attributes><attribute xmi:idref="a2"><properties type="Date"/></attribute></attributes>
          </element>
        </elements></xmi:Extension>"#)).clean();
    assert_eq!(classes(&model), ["Class A < I { n: int[1..*]; day: Date }", "Interface I"]);
    assert!(model.classifiers[0].about.has("entity"));
    assert_eq!(model.classifiers[0].about.notes, ["First."]);
}

#[test]
fn magicdraw_staruml_and_visual_paradigm() {
    let model = text("m.xmi", &xmi(r#"
        <uml:Model name="Root"><packagedElement xmi:type="uml:Model" name="Model">
          <ownedMember xmi:type="uml:Class" xmi:id="A=" name="A">
            <xmi:Extension><stereotype value="active"/><appliedStereotype xmi:value="s"/></xmi:Extension>
            <ownedAttribute name="a" type="Map&lt;K, V>_id"/>
            <ownedAttribute name="b"><type href="Profile.mdzip#e_1"><xmi:Extension><referenceExtension referentPath="Profile::types::long"/></xmi:Extension></type></ownedAttribute>
            <ownedOperation name="f"><ownedParameter kind="return" type="int_id"/></ownedOperation>
            <ownedMember xmi:type="uml:Association" xmi:id="R" name="next">
              <ownedEnd xmi:id="e1" type="A="/>
              <ownedEnd xmi:id="e2" type="A=" isNavigable="true"><lowerValue value="*"/><upperValue value="*"/></ownedEnd>
              <memberEnd xmi:idref="e1"/><memberEnd xmi:idref="e2"/>
            </ownedMember>
          </ownedMember>
          <ownedMember xmi:type="uml:Stereotype" xmi:id="s" name="device"/>
          <ownedMember xmi:type="uml:DataType" xmi:id="Map&lt;K, V>_id" name="Map&lt;K, V>"/>
          <ownedMember xmi:type="uml:InstanceSpecification" xmi:id="x" name="x"><classifier xmi:idref="A="/></ownedMember>
          <ownedMember xmi:type="uml:InstanceSpecification"><classifier xmi:idref="R"/><xmi:Extension><from idref="x"/><to idref="x"/></xmi:Extension></ownedMember>
        </packagedElement></uml:Model>"#)).clean();
    assert_eq!(classes(&model), ["Class A { a: Map<K, V>; b: long; f(): int }"]);
    assert_eq!(model.classifiers[0].about.stereotypes, ["active", "device"]);
    assert_eq!(associations(&model), ["next: A -- >A *"]);
    assert_eq!(objects(&model), ["x: A", "next: x ? -- x ?"]);
}

#[test]
fn elements_without_ids_are_found_by_their_path() {
    let model = text("m.uml", &xmi(r#"<uml:Model>
        <packagedElement xmi:type="uml:Class" name="A b"/>
        <packagedElement xmi:type="uml:Class" name="C"><generalization general="//A%20b"/></packagedElement>
        <packagedElement xmi:type="uml:Class" name="D"><generalization general="/0/@packagedElement.1"/></packagedElement>
        </uml:Model>"#)).clean();
    assert_eq!(classes(&model), ["Class A b", "Class C < A b", "Class D < C"]);
}

#[test]
fn linked_files_are_read_once() {
    let class = |name: &str, href: &str| {
        xmi(&format!(
            r#"<uml:Class xmi:id="{name}" name="{name}"><ownedAttribute name="other"><type href="{href}"/></ownedAttribute></uml:Class>"#
        ))
    };
    let both =
        [("a.uml", class("A", "my%20lib/b.uml#B")), ("my lib/b.uml", class("B", "../a.uml#A"))];
    for named in [&["a.uml"][..], &[]] {
        assert_eq!(
            classes(&files(&both, named).clean()),
            ["Class A { other: B }", "Class B { other: A }"]
        );
    }
    let read = files(&both[..1], &[]);
    assert_eq!(classes(&read.model), ["Class A { other: B }"]);
    assert_eq!(
        read.findings,
        ["warning a.uml:2 this refers to `my%20lib/b.uml`, which is missing or lacks that element"]
    );
}

#[test]
fn other_xml_is_named() {
    for (xml, finding) in [
        ("<XMI xmi.version='1.2'/>", "error m.xmi:1 this is XMI 1.2, which holds UML 1"),
        ("<project/>", "error m.xmi:1 this XML holds no UML model"),
        ("\n<a>\n</b>", "error m.xmi:3 this is not well-formed XML: expected 'a' tag, not 'b'"),
    ] {
        assert_eq!(text("m.xmi", xml).findings, [finding]);
    }
}
