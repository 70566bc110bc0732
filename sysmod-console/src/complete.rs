//! What the Tab key offers.

use sysmod_runtime::System;
use sysmod_runtime::generated::{Layout, REGISTRY};

use crate::commands::{self, COMMANDS};
use crate::{lookup, text};

/// Where the word at the end of `line` starts, and the words that it could become.
pub fn complete(system: &System, line: &str) -> (usize, Vec<String>) {
    let before = line.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
    let mut words = candidates(system, before.trim_start());
    words.retain(|word| word.starts_with(&line[before.len()..]));
    words.sort();
    words.dedup();
    (before.len(), words)
}

fn candidates(system: &System, before: &str) -> Vec<String> {
    let commands = || COMMANDS.iter().map(|command| format!("{} ", command.names[0])).collect();
    let Some((command, rest)) = before.split_once(' ') else { return commands() };
    let Ok(command) = commands::find(command) else { return Vec::new() };
    let (command, rest) = (command.names[0], rest.trim_start());

    let objects =
        |suffix| system.named_objects().map(move |(id, _)| text::name(system, id) + suffix);
    let classes = |suffix| lookup::classes().map(move |class| REGISTRY.name_of(class) + suffix);
    let operations = |layout| lookup::operations(layout).into_iter().map(|m| m.name.to_owned());
    let attributes = |layout: &Layout, suffix| -> Vec<_> {
        layout.attributes().map(|field| format!("{}{suffix}", field.name)).collect()
    };
    let owner = rest.split([' ', '.']).next().unwrap_or_default();
    let object = lookup::exact_object(system, owner).and_then(|o| lookup::layout(system, o).ok());
    let class = lookup::class(owner).ok().map(Layout::of);
    let after_dot = rest.strip_prefix(owner) == Some(".");

    match (command, object.or(class)) {
        ("help", _) => commands(),
        ("create" | "classes", _) if rest.is_empty() => classes(" ").collect(),
        ("create", _) if rest.ends_with(' ') => class.map_or(Vec::new(), |c| attributes(c, "=")),
        ("link" | "unlink", _) if rest.is_empty() => {
            let associations = REGISTRY.associations.iter().map(|a| REGISTRY.association_name(a));
            associations.map(|name| name + " ").chain(objects(" ")).collect()
        }
        ("send", _) if rest.is_empty() => {
            let layouts =
                system.named_objects().filter_map(|(o, _)| lookup::layout(system, o).ok());
            layouts.flat_map(operations).chain(objects(".")).collect()
        }
        ("break", _) if rest.is_empty() => classes(".").chain(objects(".")).collect(),
        ("call" | "spawn" | "set" | "watch", _) if rest.is_empty() => objects(".").collect(),
        ("set", Some(layout)) if after_dot => attributes(layout, " = "),
        ("show" | "watch", Some(layout)) if after_dot => attributes(layout, ""),
        ("call" | "spawn" | "send", Some(layout)) if after_dot && object.is_none() => {
            lookup::static_operations(layout.class).iter().map(|(name, _)| (*name).into()).collect()
        }
        (_, Some(layout)) if after_dot => operations(layout).collect(),
        ("step", _) => {
            system.possible_steps().iter().map(|s| text::name(system, s.thread)).collect()
        }
        _ => objects("").collect(),
    }
}
