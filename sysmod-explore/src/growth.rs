//! Naming what made a search run into its limit.

use std::collections::{BTreeMap, HashSet};

use sysmod_runtime::parts::Key;
use sysmod_runtime::{Id, Oid};

use crate::space::Space;

/// What varies this little is not worth naming.
const FEW: usize = 8;
const NAMED: usize = 5;

/// The attributes, locals and buffers that were still taking new values when the search ended.
pub(crate) fn growing(space: &Space<'_>) -> Vec<String> {
    let mut found = Vec::new();
    for (number, column) in space.columns.all.iter().enumerate() {
        let parts = || column.values.iter().flatten();
        let owner = describe(space, number);
        let longest = parts().map(|part| part.count()).max().unwrap_or(0);
        match column.key {
            Key::Channel { .. } if longest >= FEW / 2 => {
                found.push((longest, format!("{owner} reached {longest} signals")));
            }
            Key::Thread(_) if longest >= FEW => {
                found.push((longest, format!("{owner} reached {longest} frames")));
            }
            _ => {}
        }
        // Values are numbered as they are found, so one that grows has new ones in the later half.
        let mut variables = BTreeMap::<_, (HashSet<_>, bool)>::new();
        for (age, part) in parts().enumerate() {
            for (name, value) in part.variables() {
                let (values, is_growing) = variables.entry(name).or_default();
                *is_growing |= values.insert(value) && 2 * age >= column.values.len();
            }
        }
        for (name, (values, is_growing)) in variables {
            let count = values.len();
            if is_growing && count >= FEW {
                found.push((count, format!("`{name}` of {owner} took {count} values")));
            }
        }
    }
    found.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
    found.into_iter().map(|(_, text)| text).take(NAMED).collect()
}

/// A column, as a user would name it.
pub(crate) fn describe(space: &Space<'_>, column: usize) -> String {
    let object = |oid: Oid| {
        let values = space.columns.find_object(oid).map(|column| &space.columns.all[column].values);
        let part = values.and_then(|values| values.iter().flatten().next());
        let class = part.and_then(|part| part.class()).map(|class| class + " ").unwrap_or_default();
        let name = space.origin.name(oid).map(|name| format!(" ({name})")).unwrap_or_default();
        format!("{class}{oid}{name}")
    };
    let sender = |id: Id| match id.object() {
        Some(Oid::NIL) => "the outside".to_owned(),
        Some(oid) => object(oid),
        None => id.to_string(),
    };
    match space.columns.all[column].key {
        Key::Object(oid) => object(oid),
        Key::Thread(thread) => format!("thread {thread}"),
        Key::Channel { receiver, sender: from } => {
            format!("the buffer from {} to {}", sender(from), object(receiver))
        }
        Key::Census => "the set of objects".into(),
        Key::Links => "the set of links".into(),
        Key::Statics => "the static object".into(),
        Key::Clock => "the clock".into(),
        Key::Scheduler | Key::Tally(_) => "the scheduler".into(),
    }
}
