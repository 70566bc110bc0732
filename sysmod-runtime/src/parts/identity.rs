//! A part as one value, by which it is compared.

use std::any::TypeId;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::{Alarm, Body, Clock, Content, Part, Resident, Stack};
use crate::call::Message;
use crate::erased::Payload;
use crate::error::{Error, Result};
use crate::id::{Id, ThreadId};
use crate::meta::method::Method;
use crate::meta::registry::REGISTRY;
use crate::store::threads::{Frame, Next};
use crate::store::timers::Timed;
use crate::value::Value;

fn list<const N: usize>(items: [Value; N]) -> Value {
    Value::List(items.into())
}

fn each<T>(items: impl IntoIterator<Item = T>, of: impl Fn(T) -> Result<Value>) -> Result<Value> {
    items.into_iter().map(of).collect::<Result<_>>().map(Value::List)
}

fn int(number: impl Into<i128>) -> Value {
    Value::Int(number.into())
}

fn id(id: impl Into<Id>) -> Value {
    Value::Id(id.into())
}

fn class_number(class: TypeId) -> u64 {
    let mut hasher = DefaultHasher::new();
    class.hash(&mut hasher);
    hasher.finish()
}

fn method(method: &Method) -> Value {
    Value::BigInt(u128::from(class_number(method.class_id)) << 64 | u128::from(method.key))
}

fn applied(operation: &Method, values: &Payload) -> Result<Value> {
    let values = values.to_value().map_err(|error| error.within(operation.title()))?;
    Ok(list([method(operation), values]))
}

fn message(message: &Message) -> Result<Value> {
    Ok(list([id(message.receiver), applied(message.method, &message.arguments)?]))
}

fn frame(frame: &Frame) -> Result<Value> {
    let locals = frame.locals.to_value().map_err(|error| error.within(frame.method.title()))?;
    let flags = u8::from(frame.holds_lock) << 1 | u8::from(frame.accepted);
    Ok(list([id(frame.object), method(frame.method), int(frame.pc), int(flags), locals]))
}

impl Content {
    pub(super) fn identity(&self) -> Result<Value> {
        Ok(match self {
            Content::Census(residents, rules) => {
                let resident = |Resident { oid, layout, region }: &Resident| {
                    let class = int(class_number(layout.class.identity.type_id));
                    Ok(list([id(*oid), class, int(region.0)]))
                };
                list([each(residents, resident)?, Value::Text(format!("{rules:?}"))])
            }
            Content::Object(Body { attributes, layout, lock }) => list([
                int(class_number(layout.class.identity.type_id)),
                attributes.to_value().map_err(|error| error.within(layout.class.name()))?,
                lock.map_or(Value::Null, |lock| list([id(lock.holder), int(lock.frames)])),
            ]),
            Content::Running(stack) => stack.identity()?,
            Content::Ended(keep, result) => list([
                int(*keep as u8),
                each(result, |(operation, result)| applied(operation, result))?,
            ]),
            Content::Channel(signals) => {
                each(signals, |signal| applied(signal.method, &signal.arguments))?
            }
            Content::Links(links) => each(links.relations(), |relation| {
                let links = each(relation.canonical(), |link| {
                    let selectors = Value::List(link.selectors.concat());
                    Ok(list([Value::Record(link.record(relation.association)), selectors]))
                })?;
                Ok(list([int(class_number(relation.association.type_id)), links]))
            })?,
            Content::Statics(statics) => each(&REGISTRY.statics, |info| Ok(statics.value(info)?))?,
            Content::Clock(clock) => clock.identity()?,
            Content::Scheduler(scheduler) => Value::of(scheduler)?,
            Content::Tally(count) => int(*count),
        })
    }
}

impl Stack {
    fn identity(&self) -> Result<Value> {
        let (kind, awaited) = match &self.next {
            Next::Continue => (0, Value::Null),
            Next::Call(call) => (1, message(call)?),
            Next::Return(result) => (2, message(result)?),
            Next::Work(ticks) => (3, int(*ticks)),
            Next::Join(other) => (4, id(*other)),
            Next::Accept(names) => (5, Value::of(&names.as_deref())?),
        };
        Ok(list([
            each(&self.frames, frame)?,
            int(kind << 3 | (self.keep as u8) << 1 | u8::from(self.asleep)),
            awaited,
            int(self.priority),
            self.period.map_or(Value::Null, int),
        ]))
    }
}

impl Clock {
    fn identity(&self) -> Result<Value> {
        let pending = each(&self.pending, |(left, alarm, timed)| {
            let detail = match timed {
                Timed::Timer { message: signal, period, .. } => {
                    list([message(signal)?, period.map_or(Value::Null, int)])
                }
                Timed::Release { message: job, period, deadline, priority, .. } => {
                    list([message(job)?, int(*period), int(*deadline), int(*priority)])
                }
                _ => Value::Bool(matches!(alarm, Alarm::Wake(_))),
            };
            Ok(list([int(*left), id(alarm.id()), detail]))
        })?;
        let threads = |threads: &[ThreadId]| Value::List(threads.iter().copied().map(id).collect());
        let now = if self.absolute { int(self.now) } else { Value::Null };
        Ok(list([now, pending, threads(&self.working), threads(&self.finishing)]))
    }
}

impl Part {
    /// Checks that an object's identity tells all about it, and is the same for the same data.
    pub fn check_round_trip(&self) -> Result<()> {
        let Content::Object(Body { attributes, layout, .. }) = &self.content else { return Ok(()) };
        let (class, value) = (&layout.class.identity, attributes.to_value()?);
        let read_back = (class.decode)(&value).map_err(|e| e.within(layout.class.name()))?;
        let [before, after] = [attributes, &read_back].map(class.debug);
        if before == after && read_back.to_value()? == value {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "`{before}` reads back as `{after}`, so its states cannot be compared; \
             use `BTreeMap` and `BTreeSet`, and no `serde(skip)`"
        )))
    }
}
