//! What the names in a command stand for.

use sysmod_runtime::generated::{AssociationInfo, ClassInfo, Layout, Method, REGISTRY};
use sysmod_runtime::{Class, Id, Oid, Statics, System, ThreadId};

use crate::problem::{Problem, Result};

/// A name without its case and separators. A diagram's `dueDate` is `due_date` in Rust.
fn plain(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|c| !matches!(c, '_' | '-' | ' ')).flat_map(char::to_lowercase)
}

/// The place of `typed` among the names, or else of the only one that is spelled like it.
pub fn position<S: AsRef<str>>(typed: &str, names: impl Iterator<Item = S>) -> Option<usize> {
    let mut alike = Vec::new();
    for (index, name) in names.enumerate() {
        if name.as_ref() == typed {
            return Some(index);
        }
        alike.extend(plain(name.as_ref()).eq(plain(typed)).then_some(index));
    }
    alike.pop().filter(|_| alike.is_empty())
}

pub fn exact_object(system: &System, name: &str) -> Option<Oid> {
    let named = system.named_objects().find(|(_, own)| *own == name).map(|(object, _)| object);
    named.or_else(|| {
        let object = name.parse::<Id>().ok()?.object()?;
        system.region_of(object).map(|_| object).filter(|object| *object != Oid::STATIC)
    })
}

pub fn object(system: &System, name: &str) -> Result<Oid> {
    exact_object(system, name).ok_or_else(|| {
        let names = system.named_objects().map(|(_, name)| name);
        Problem::usage(format_args!("there is no object `{name}`")).suggest(name, names)
    })
}

pub fn layout(system: &System, object: Oid) -> Result<&'static Layout> {
    let gone = || Problem::usage(format_args!("there is no object {object}"));
    class(&system.object(object).ok_or_else(gone)?.class).map(Layout::of)
}

/// The program's own classes.
pub fn classes() -> impl Iterator<Item = &'static ClassInfo> {
    REGISTRY.classes.iter().copied().filter(|class| !class.is(Statics::INFO))
}

pub fn class(name: &str) -> Result<&'static ClassInfo> {
    REGISTRY.class(name).or_else(|error| {
        let names = || classes().map(|class| REGISTRY.name_of(class));
        let alike = position(name, names()).and_then(|index| classes().nth(index));
        alike.ok_or_else(|| Problem::usage(error).suggest(name, names()))
    })
}

pub fn association(name: &str) -> Result<&'static AssociationInfo> {
    REGISTRY.association(name).or_else(|error| {
        let names = || REGISTRY.associations.iter().map(|a| REGISTRY.association_name(a));
        let alike = position(name, names()).map(|index| REGISTRY.associations[index]);
        alike.ok_or_else(|| Problem::usage(error).suggest(name, names()))
    })
}

/// The operations that a user can call, by name. Accessors of locations, and a statechart's
/// helpers, are the runtime's own.
pub fn operations(layout: &Layout) -> Vec<&'static Method> {
    let mut operations = layout.operations.clone();
    operations.retain(|method| {
        (method.class)().accessors.iter().all(|accessor| accessor.name != method.name)
            && !(layout.chart.is_some() && method.name.starts_with("__"))
    });
    operations.sort_by_key(|method| method.name);
    operations
}

pub fn find_operation(layout: &Layout, name: &str) -> Option<&'static Method> {
    let operations = operations(layout);
    position(name, operations.iter().map(|method| method.name)).map(|index| operations[index])
}

pub fn operation(layout: &Layout, name: &str) -> Result<&'static Method> {
    find_operation(layout, name).ok_or_else(|| {
        Problem::usage(format_args!("{} has no operation `{name}`", layout.class.name()))
            .suggest(name, operations(layout).iter().map(|method| method.name))
    })
}

/// The static operations of a class, each with its own name.
pub fn static_operations(class: &ClassInfo) -> Vec<(&'static str, &'static Method)> {
    let prefix = format!("{}::", class.name());
    let all = operations(Layout::of(Statics::INFO)).into_iter();
    all.filter_map(|method| Some((method.name.strip_prefix(&prefix)?, method))).collect()
}

pub fn attribute(layout: &Layout, name: &str) -> Result<&'static str> {
    let names = || layout.attributes().map(|field| field.name);
    position(name, names()).and_then(|index| names().nth(index)).ok_or_else(|| {
        Problem::usage(format_args!("{} has no attribute `{name}`", layout.class.name()))
            .suggest(name, names())
    })
}

/// A thread that can take a step. The one that handles an object's signals has that object's name.
pub fn ready_thread(system: &System, name: &str) -> Result<ThreadId> {
    let ready: Vec<_> = system.possible_steps().iter().map(|step| step.thread).collect();
    let shown = |thread: &ThreadId| crate::text::name(system, *thread);
    let found = ready.iter().find(|thread| shown(thread) == name || thread.to_string() == name);
    found.copied().ok_or_else(|| {
        let problem = Problem::usage(format_args!("no thread `{name}` can take a step"));
        problem.suggest("", ready.iter().map(shown))
    })
}
