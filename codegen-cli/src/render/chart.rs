//! The text of a `statechart!`, which no formatter would lay out.

use super::{Scope, docs};
use crate::plan::charts::{Chart, Row, indented};

pub(super) fn statechart(class: &str, chart: &Chart, scope: &mut Scope<'_>) -> String {
    let event = |event: &crate::plan::charts::Event| {
        let parameters =
            event.parameters.iter().map(|(name, ty)| format!("{name}: {}", scope.ty(ty, &[])));
        let mut text = format!("event {}", event.name);
        if !event.parameters.is_empty() {
            text += &format!("({})", parameters.collect::<Vec<_>>().join(", "));
        }
        if event.written_name != event.name {
            text += &format!(" as {:?}", event.written_name);
        }
        Row { notes: event.notes.clone(), text, inner: Vec::new() }
    };
    let events: Vec<_> = chart.events.iter().map(event).collect();
    let mut text = format!(
        "sysmod::statechart! {{\n    #[chart({})]\n    impl {class} {{\n",
        chart.options.join(", ")
    );
    write_rows(&events, 2, &mut text);
    text.extend((!events.is_empty()).then_some('\n'));
    write_rows(&chart.rows, 2, &mut text);
    text + "    }\n}"
}

fn write_rows(rows: &[Row], depth: usize, text: &mut String) {
    let indent = "    ".repeat(depth);
    for row in rows {
        text.extend(docs::lines(&row.notes).iter().map(|line| format!("{indent}///{line}\n")));
        text.extend([&indent, &indented(&row.text, &indent)].map(String::as_str));
        if row.inner.is_empty() {
            text.push_str(";\n");
        } else {
            text.push_str(" {\n");
            write_rows(&row.inner, depth + 1, text);
            text.extend([&indent, "}\n"]);
        }
    }
}
