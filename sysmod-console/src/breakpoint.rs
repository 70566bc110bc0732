//! Where a run stops.

use std::collections::BTreeSet;
use std::fmt::{self, Display};
use std::path::Path;

use sysmod_runtime::generated::{Layout, Method, PointKind, REGISTRY};
use sysmod_runtime::trace::Step;
use sysmod_runtime::{Oid, System, ThreadId};

use crate::lookup;
use crate::problem::{Problem, Result};
use crate::syntax::Words;

enum Place {
    /// Before the first step of an operation, in this object or in any of this class.
    Operation { object: Option<Oid>, class: &'static Layout, name: &'static str },
    /// Before a step that starts at this line.
    Line { file: &'static str, line: u32 },
    /// After a step that changes this attribute.
    Write { object: Oid, attribute: &'static str },
}

pub struct Breakpoint {
    label: String,
    place: Place,
}

impl Display for Breakpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.label)
    }
}

impl Breakpoint {
    /// `OBJECT.OPERATION`, `CLASS.OPERATION` or `FILE:LINE`.
    pub fn at(system: &System, words: &mut Words<'_>) -> Result<Breakpoint> {
        let whole = { *words }.rest();
        if let Some((file, Ok(line))) = whole.rsplit_once(':').map(|(f, line)| (f, line.parse())) {
            return Breakpoint::at_line(file, line);
        }
        let owner = words.name("an object or a class")?;
        let (owner, name) = match owner.rsplit_once("::").filter(|_| words.is_empty()) {
            Some((class, name)) => (class, name.to_owned()),
            None => (&*owner, (words.eat('.'), words.name("an operation")?).1),
        };
        words.end()?;
        let object = lookup::exact_object(system, owner);
        let class = match object {
            Some(object) => lookup::layout(system, object)?,
            None => Layout::of(lookup::class(owner)?),
        };
        let name = lookup::operation(class, &name)?.name;
        let label = format!("before {owner}.{name}");
        Ok(Breakpoint { label, place: Place::Operation { object, class, name } })
    }

    /// The step that holds a line starts at the last program counter before it.
    fn at_line(file: &str, line: u32) -> Result<Breakpoint> {
        let start = |method: &'static Method| {
            let last = method.points.iter().map(|point| point.line).max()?;
            let starts = method.points.iter().filter(|point| point.kind != PointKind::Finish);
            let start = starts.map(|point| point.line).filter(|start| *start <= line).max()?;
            (line <= last && Path::new(method.file).ends_with(file)).then_some((method.file, start))
        };
        let mut methods = REGISTRY.classes.iter().flat_map(|class| REGISTRY.methods(class));
        let missing = || Problem::usage(format_args!("there is no method at {file}:{line}"));
        let (file, line) = methods.find_map(start).ok_or_else(missing)?;
        Ok(Breakpoint { label: format!("before {file}:{line}"), place: Place::Line { file, line } })
    }

    /// `OBJECT.ATTRIBUTE`.
    pub fn watch(system: &System, words: &mut Words<'_>) -> Result<Breakpoint> {
        let name = words.name("an object")?;
        let object = lookup::object(system, &name)?;
        words.eat('.');
        let attribute =
            lookup::attribute(lookup::layout(system, object)?, &words.name("an attribute")?)?;
        words.end()?;
        let label = format!("after a change of {name}.{attribute}");
        Ok(Breakpoint { label, place: Place::Write { object, attribute } })
    }

    fn stops_before(&self, system: &System, step: &Step) -> bool {
        match self.place {
            Place::Operation { object, class, name } => {
                let is_of_class = |own: &Layout| own.is_a(class.class.identity.type_id);
                (step.method == name && step.from == "start")
                    && object.is_none_or(|object| object == step.object)
                    && lookup::layout(system, step.object).is_ok_and(is_of_class)
            }
            Place::Line { file, line } => step.line == line && step.file == file,
            Place::Write { .. } => false,
        }
    }

    fn stops_after(&self, step: &Step) -> bool {
        matches!(self.place, Place::Write { object, attribute }
            if step.object == object && step.writes.iter().any(|(name, _)| name == attribute))
    }
}

#[derive(Default)]
pub struct Breakpoints {
    /// A breakpoint's number is its place here, counted from 1.
    all: Vec<Option<Breakpoint>>,
    /// The threads that have stopped where they are, and may now go on.
    stopped: BTreeSet<ThreadId>,
}

impl Breakpoints {
    pub fn iter(&self) -> impl Iterator<Item = (usize, &Breakpoint)> {
        (1..).zip(&self.all).filter_map(|(number, slot)| Some((number, slot.as_ref()?)))
    }

    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    pub fn add(&mut self, breakpoint: Breakpoint) -> usize {
        self.all.push(Some(breakpoint));
        self.all.len()
    }

    pub fn remove(&mut self, number: usize) -> Option<Breakpoint> {
        self.all.get_mut(number.checked_sub(1)?)?.take()
    }

    /// Lets every thread stop again, after the system has been replaced.
    pub fn rearm(&mut self) {
        self.stopped.clear();
    }

    /// A breakpoint that a thread has reached since its last step, and the step that it holds up.
    pub fn ahead(&mut self, system: &System) -> Option<(usize, Step)> {
        let hit = system.possible_steps().into_iter().find_map(|step| {
            let (number, _) = self.iter().find(|(_, own)| own.stops_before(system, &step))?;
            (!self.stopped.contains(&step.thread)).then_some((number, step))
        });
        hit.inspect(|(_, step)| _ = self.stopped.insert(step.thread))
    }

    /// Notes that a step was taken, and gives a breakpoint that it has hit.
    pub fn behind(&mut self, step: &Step) -> Option<usize> {
        self.stopped.remove(&step.thread);
        self.iter().find(|(_, own)| own.stops_after(step)).map(|(number, _)| number)
    }
}
