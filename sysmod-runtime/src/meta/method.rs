use std::any::TypeId;

use super::class::ClassInfo;
use super::layout::{Receiver, ReceiverMut};
use super::{Field, hash};
use crate::class::Class;
use crate::cx::Context;
use crate::data::Data;
use crate::erased::Payload;
use crate::generated::machine::{Activation, Arguments};
use crate::profile::Rules;
use crate::value::{Record, Value, ValueError};

/// Runs one step of a method: its control flow STS (Var. 6.1.3).
pub type Run = fn(ReceiverMut<'_>, &mut Activation, Context<'_>);

/// An operation (Def. 3.1.1) and, unless it is abstract, its method (Def. 3.2.1).
pub struct Method {
    pub name: &'static str,
    /// Calls are bound by name, of which this is the hash.
    pub key: u64,
    pub class: fn() -> &'static ClassInfo,
    pub class_id: TypeId,
    pub parameters: &'static [Field],
    pub types: &'static Types,
    pub run: Option<Run>,
    pub guard: Option<Guard>,
    /// The program counters in source order: the start first, the finish last.
    pub points: &'static [Point],
    pub file: &'static str,
    pub mutates: bool,
    pub synchronized: bool,
    pub priority: i32,
    pub cost: u64,
    /// The rules that its text breaks.
    pub breaks: Rules,
}

#[derive(Clone, Copy)]
pub struct Guard {
    pub source: &'static str,
    pub holds: fn(Receiver<'_>, Arguments<'_>) -> bool,
}

/// The classes of program counters (Var. 6.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PointKind {
    /// Before the first step.
    Start,
    /// Between two statements of a method with `steps = "statement"`.
    Step,
    /// At an `.await`.
    Wait,
    /// After the last step.
    Finish,
}

/// A program counter.
#[derive(Debug)]
pub struct Point {
    pub kind: PointKind,
    pub line: u32,
    /// The names of what a frame holds here.
    pub locals: &'static [&'static str],
}

impl Method {
    /// Stands in a frame that has not been used yet.
    pub(crate) const NONE: &'static Method =
        &Method::new::<crate::Statics>("", &Types::of::<(), ()>());

    /// An abstract operation; the macro fills in the rest.
    pub const fn new<C: Class>(name: &'static str, types: &'static Types) -> Method {
        Method {
            name,
            key: hash(name),
            class: || C::INFO,
            class_id: TypeId::of::<C>(),
            parameters: &[],
            types,
            run: None,
            guard: None,
            points: &[],
            file: "",
            mutates: false,
            synchronized: false,
            priority: 0,
            cost: 0,
            breaks: Rules::NONE,
        }
    }

    /// `Class::name`.
    pub fn title(&self) -> String {
        format!("{}::{}", (self.class)().name(), self.name)
    }

    /// Whether a line of its file belongs to it.
    pub(crate) fn spans(&self, line: u32) -> bool {
        self.points
            .first()
            .zip(self.points.last())
            .is_some_and(|(start, finish)| (start.line..=finish.line).contains(&line))
    }

    /// The name under which a program counter is stored: `start`, `wait 2`, `step 5` or `finish`.
    pub fn point_name(&self, pc: usize) -> String {
        let Some(point) = self.points.get(pc) else { return "finish".to_owned() };
        let ordinal = self.points[..=pc].iter().filter(|other| other.kind == point.kind).count();
        match point.kind {
            PointKind::Start => "start".to_owned(),
            PointKind::Step => format!("step {ordinal}"),
            PointKind::Wait => format!("wait {ordinal}"),
            PointKind::Finish => "finish".to_owned(),
        }
    }

    pub(crate) fn named_arguments(&self, arguments: &Payload) -> Result<Record, ValueError> {
        Ok(spread(arguments.to_value()?, self.parameters.iter().map(|p| p.name)))
    }

    pub(crate) fn decode_arguments(&self, values: Vec<Value>) -> Result<Payload, ValueError> {
        let (given, wanted) = (values.len(), self.parameters.len());
        if given != wanted {
            return Err(ValueError(format!(
                "{} takes {wanted} arguments, not {given}",
                self.title()
            )));
        }
        (self.types.decode_arguments)(&gather(values))
            .map_err(|error| error.within(format_args!("an argument of {}", self.title())))
    }
}

/// What follows from the Rust types of an operation's parameters and result.
pub struct Types {
    pub result: Field,
    pub(crate) arguments_id: TypeId,
    pub(crate) decode_arguments: fn(&Value) -> Result<Payload, ValueError>,
    pub(crate) decode_result: fn(&Value) -> Result<Payload, ValueError>,
}

impl Types {
    pub(crate) const fn of<A: Data, R: Data>() -> Types {
        Types {
            result: Field::new::<R>("result"),
            arguments_id: TypeId::of::<A>(),
            decode_arguments: |value| value.to::<A>().map(Payload::new),
            decode_result: |value| value.to::<R>().map(Payload::new),
        }
    }
}

/// The standard traits stop at tuples of twelve. Of more values, the twelfth holds all the rest.
const TUPLE: usize = 12;

/// Names the values in a tuple of arguments or locals.
pub(crate) fn spread(
    mut tuple: Value,
    mut names: impl ExactSizeIterator<Item = &'static str>,
) -> Record {
    let mut record = Record::with_capacity(names.len());
    while let Value::List(mut items) = tuple {
        tuple = if names.len() > TUPLE { items.pop().unwrap_or_default() } else { Value::Null };
        record.extend(items.into_iter().zip(&mut names).map(|(value, name)| (name.into(), value)));
    }
    record
}

/// The inverse of [`spread`].
pub(crate) fn gather(mut values: Vec<Value>) -> Value {
    if values.len() > TUPLE {
        let rest = gather(values.split_off(TUPLE - 1));
        values.push(rest);
    }
    if values.is_empty() { Value::Null } else { Value::List(values) }
}
