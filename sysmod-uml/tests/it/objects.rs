use crate::support::{objects, plantuml, sample};

#[test]
fn plantuml_objects_stand_beside_classes() {
    let model = sample("shop.puml").clean();
    assert_eq!(
        objects(&model),
        ["mine: BasketRow id=1", "tea: ItemRow id=2", "holds: mine basket -- tea ? slot=0"]
    );
    assert_eq!(model.classifiers.len(), 2);
}

#[test]
fn an_object_without_a_name_of_its_own_goes_by_its_alias() {
    let diagram = "object \"<u>:Cup</u>\" as c\nobject \"x : Cup\" as a\nobject \"x : Cup\" as b\n\
                   map m {\nkey => \"v\"\n}\nm::key --> c\nc -- d";
    assert_eq!(
        objects(&plantuml(diagram).clean()),
        [
            "c: Cup",
            "a: Cup",
            "b: Cup",
            "m: ? key=\"v\"",
            "d: ?",
            "?: m ? -- c key",
            "?: c ? -- d ?"
        ]
    );
}

#[test]
fn monticore_objects_nest_and_links_fan_out() {
    assert_eq!(
        objects(&sample("shop.od").clean()),
        [
            r#"basket: Basket owner="Zoë \"Z\"" total=-3 items=[tea, item_3]"#,
            "tea: Item price=2.5",
            "item_3: Item",
            "@clerk(7,3): Clerk",
            r#"serves: @clerk(7,3) clerk -- tea items ="north""#,
            r#"serves: @clerk(7,3) clerk -- basket items ="north""#,
        ]
    );
}

#[test]
fn an_xmi_slot_of_an_association_end_is_a_link() {
    assert_eq!(
        objects(&sample("shop.uml").clean()),
        ["mine: Basket owner=\"Zoë\"", "object: Book tag=0", "Line: mine ? -- object items"]
    );
}
