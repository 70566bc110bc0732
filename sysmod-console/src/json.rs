//! The line that `--json` prints after each command.

use sysmod_runtime::inspect::{Object, Record, Value};
use sysmod_runtime::{Id, Oid, System, chart};

use crate::output::Said;
use crate::text;

fn record<const N: usize>(fields: [(&'static str, Value); N]) -> Record {
    fields.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

fn texts(items: impl IntoIterator<Item = String>) -> Value {
    Value::List(items.into_iter().map(Value::Text).collect())
}

fn name(system: &System, id: Id) -> Value {
    let given = id.object().and_then(|object| system.name(object));
    Value::Text(given.map_or_else(|| id.to_string(), str::to_owned))
}

/// The value with each reference as the name of its object, and Nil as null.
fn named(system: &System, value: Value) -> Value {
    let named = |inner| named(system, inner);
    match value {
        Value::Id(id) if id.object() == Some(Oid::NIL) => Value::Null,
        Value::Id(id) => name(system, id),
        Value::Some(inner) => Value::Some(Box::new(named(*inner))),
        Value::List(items) => Value::List(items.into_iter().map(named).collect()),
        Value::Record(all) => Value::Record(all.into_iter().map(|(k, v)| (k, named(v))).collect()),
        Value::Map(all) => Value::Map(all.into_iter().map(|(k, v)| (named(k), named(v))).collect()),
        plain => plain,
    }
}

/// The innermost active states of an object's statechart. An object without one has none.
pub fn active_states(object: &Object) -> Vec<String> {
    chart::active_states(&object.attributes).into_iter().flatten().map(str::to_owned).collect()
}

pub fn line(system: &System, said: Said, result: Option<Value>, paused: bool) -> String {
    let store = system.data_store();
    let objects = store.objects.into_iter().map(|object| {
        Value::Record(record([
            ("name", name(system, object.id.into())),
            ("class", Value::Text(object.class.clone())),
            ("active", texts(active_states(&object))),
            ("id", Value::Text(object.id.to_string())),
            ("attributes", named(system, Value::Record(object.attributes))),
        ]))
    });
    let links = store.links.into_iter().map(|link| {
        Value::Record(record([
            ("association", Value::Text(link.association)),
            ("fields", named(system, Value::Record(link.fields))),
        ]))
    });
    let threads = system.control_store().threads.into_iter().map(|(thread, stack)| {
        Value::Record(record([
            ("name", name(system, thread.into())),
            ("state", Value::Text(text::thread_state(system, &stack.state))),
        ]))
    });
    let mut line = record([
        ("objects", Value::List(objects.collect())),
        ("links", Value::List(links.collect())),
        ("statics", named(system, Value::Record(store.statics))),
        ("threads", Value::List(threads.collect())),
        ("now", Value::Int(system.now().into())),
        ("paused", Value::Bool(paused)),
    ]);
    line.extend(result.map(|result| ("result".into(), named(system, result))));
    let said = [("output", said.output), ("warnings", said.warnings), ("errors", said.errors)];
    let said = said.into_iter().filter(|(_, lines)| !lines.is_empty());
    line.extend(said.map(|(key, lines)| (key.into(), texts(lines))));
    serde_json::to_string(&Value::Record(line))
        .unwrap_or_else(|error| serde_json::json!({ "errors": [error.to_string()] }).to_string())
}
