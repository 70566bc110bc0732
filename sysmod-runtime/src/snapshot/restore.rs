//! From a snapshot to a system. Nothing in the snapshot is trusted.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;

use super::{Ended, Policy, Schedule, Snapshot, Thread, Timed, code};
use crate::call::Message;
use crate::cx::Context;
use crate::erased::Locals;
use crate::error::{Error, Result};
use crate::generated::machine::Activation;
use crate::id::{Id, IdKind, Oid, ThreadId};
use crate::inspect::{Event, EventKind, Object, ThreadState};
use crate::meta::layout::{Layout, ReceiverMut};
use crate::meta::method::{PointKind, gather};
use crate::meta::registry::REGISTRY;
use crate::profile::{Rule, Rules};
use crate::store::mailbox::Signal;
use crate::store::objects::Flags;
use crate::store::threads::{Frame, Job, Keep, Next, Status};
use crate::store::timers;
use crate::system::{System, Task, check_upper_bounds, typed_link};
use crate::unwind;
use crate::value::{self, Record, Value, ValueError};

fn broken(reason: impl Display) -> Error {
    Error::Invalid(format!("the snapshot is broken: {reason}"))
}

/// The message of a call or signal, or the result of a return.
pub(crate) fn decode_message(event: &Event) -> Result<Message> {
    let method = REGISTRY.method(&event.class, &event.operation)?;
    let mut values: Vec<_> = event.values.iter().map(|(_, value)| value.clone()).collect();
    Ok(match event.kind {
        EventKind::Return => {
            let result = (method.types.decode_result)(&values.pop().unwrap_or_default());
            let arguments = result
                .map_err(|error| error.within(format_args!("the result of {}", method.title())))?;
            Message { receiver: Oid(event.sender), method, arguments }
        }
        _ => Message {
            receiver: event.receiver,
            method,
            arguments: method.decode_arguments(values)?,
        },
    })
}

/// The name of a field in `saved` that did not survive decoding, since serde skips unknown ones.
fn lost_field<'a>(saved: &'a Value, decoded: &Value) -> Option<&'a str> {
    match (saved, decoded) {
        (Value::Record(saved), Value::Record(decoded)) => {
            saved.iter().enumerate().find_map(|(index, (name, inner))| {
                let in_place =
                    decoded.get(index).filter(|(own, _)| own == name).map(|(_, value)| value);
                in_place
                    .or_else(|| value::field(decoded, name))
                    .map_or(Some(&**name), |own| lost_field(inner, own))
            })
        }
        (Value::List(saved), Value::List(decoded)) => {
            saved.iter().zip(decoded).find_map(|(a, b)| lost_field(a, b))
        }
        (Value::Map(saved), Value::Map(decoded)) => {
            saved.iter().zip(decoded).find_map(|(a, b)| lost_field(&a.1, &b.1))
        }
        _ => None,
    }
}

fn check_whole(saved: &Record, decoded: Record, owner: impl Display) -> Result<()> {
    match lost_field(&Value::Record(saved.clone()), &Value::Record(decoded)) {
        Some(name) => Err(Error::Invalid(format!(
            "{owner} has changed since the snapshot: a value in it has no field `{name}` any more"
        ))),
        None => Ok(()),
    }
}

impl System {
    /// The system that a snapshot describes.
    ///
    /// # Errors
    ///
    /// With what is broken in it, or the class or method that has changed since.
    pub fn restore(snapshot: &Snapshot) -> Result<System> {
        code::check(&snapshot.code)?;
        let mut system = System::new();
        (system.now, system.timers.named) = (snapshot.now, snapshot.timers_named.min(u64::MAX / 2));
        (system.attention, system.has_conditions) = (true, true);
        snapshot.faults.iter().for_each(|cause| system.defer(Box::new(cause.clone())));
        system.restore_policy(&snapshot.policy)?;
        system.restore_data(snapshot)?;
        let threads = system.restore_threads(snapshot)?;
        for event in &snapshot.signals {
            let signal = system.restore_signal(event)?;
            let slot = system
                .objects
                .get_mut(event.receiver)
                .ok_or_else(|| broken(format_args!("{event} has no receiver")))?;
            system.signals.push(&mut slot.mailbox, signal);
        }
        snapshot.timers.iter().try_for_each(|timed| system.restore_timer(timed, &threads))?;
        system.restore_schedule(&snapshot.schedule, &threads)?;
        Ok(system)
    }

    fn restore_policy(&mut self, saved: &Policy) -> Result<()> {
        let mut rules = Rules::NONE.with_bounds(
            saved.max_objects.unwrap_or(u32::MAX),
            saved.max_links.unwrap_or(u32::MAX),
        );
        for name in &saved.rules {
            let rule = Rule::ALL.iter().find(|rule| rule.name() == name);
            rules =
                rules.with(*rule.ok_or_else(|| broken(format_args!("there is no rule `{name}`")))?);
        }
        self.regions.clone_from(&saved.regions);
        self.policy = crate::system::Policy {
            scheduler: saved.scheduler.as_ref().map(Value::to).transpose()?,
            processors: saved.processors.map(Into::into),
            network: saved.network.clone(),
            limits: saved.limits,
            rules,
            chooser: saved.chooser.clone(),
        };
        Ok(())
    }

    fn restore_data(&mut self, snapshot: &Snapshot) -> Result<()> {
        let slots = snapshot.objects.len() + snapshot.vacant.len();
        let is_numbered =
            |oid: Oid| oid.0.kind() == IdKind::Object && (1..=slots).contains(&oid.slot());
        let misnumbered =
            |oid| broken(format_args!("{oid} is listed twice, or objects before it are missing"));
        for Object { id, class, name, region, attributes } in &snapshot.objects {
            let layout = Layout::of(REGISTRY.class(class)?);
            let decoded = layout.assemble(attributes)?;
            check_whole(attributes, layout.flatten(&decoded)?, format_args!("class `{class}`"))?;
            is_numbered(*id)
                .then(|| self.objects.insert_as(*id, decoded, layout, *region))
                .flatten()
                .ok_or_else(|| misnumbered(*id))?;
            self.names.extend(name.clone().map(|name| (*id, name)));
            if !layout.ends.is_empty() {
                self.links.unchecked.insert(*id);
            }
        }
        for &oid in &snapshot.vacant {
            is_numbered(oid)
                .then(|| self.objects.reserve(oid))
                .flatten()
                .ok_or_else(|| misnumbered(oid))?;
        }
        for oid in &snapshot.external {
            self.objects
                .get_mut(*oid)
                .ok_or_else(|| misnumbered(*oid))?
                .flags
                .set(Flags::EXTERNAL, true);
        }
        for saved in &snapshot.links {
            let (association, fields) = typed_link(saved)?;
            let link =
                self.resolve_link(association, &fields).map_err(|cause| broken(cause.message))?;
            check_whole(
                &saved.fields,
                link.record(association),
                format_args!("association `{}`", association.name),
            )?;
            let relation = self.links.get_mut(association);
            if relation.find(&link).is_some() {
                return Err(broken(format_args!("a link of {} is listed twice", association.name)));
            }
            let id = relation.insert(link);
            // A fault may have left an attribute-qualified end above its bound.
            if association.ends.iter().all(|end| end.qualified_by.is_none()) {
                check_upper_bounds(relation, id).map_err(|cause| broken(cause.message))?;
            }
        }
        for (name, saved) in &snapshot.statics {
            let info = REGISTRY.statics(name)?;
            *self.statics.get_mut(info) =
                (info.decode)(saved).map_err(|error| error.within(name))?;
            check_whole(
                &vec![(name.clone(), saved.clone())],
                vec![(name.clone(), self.statics.value(info)?)],
                name,
            )?;
        }
        Ok(())
    }

    fn restore_threads(&mut self, snapshot: &Snapshot) -> Result<BTreeMap<ThreadId, u32>> {
        /// A thread's number is at most the number of threads that ever existed at once.
        const MAX_NUMBER: u32 = 1 << 24;
        let mut names: Vec<_> = snapshot
            .threads
            .iter()
            .filter(|t| t.id.owner().is_none())
            .map(|t| (t.id, t.keep, Status::Faulted))
            .collect();
        for ended in &snapshot.ended {
            names.push(match ended {
                Ended::Vacant(id) => (*id, Keep::Never, Status::Free),
                Ended::Faulted { id, keep } => (*id, *keep, Status::Faulted),
                Ended::Finished { id, keep, class, method, result } => {
                    let method = REGISTRY.method(class, method)?;
                    let result = (method.types.decode_result)(result).map_err(|error| {
                        error.within(format_args!("the result of {}", method.title()))
                    })?;
                    (*id, *keep, Status::Finished(method, result))
                }
            });
        }
        names.sort_by_key(|(id, ..)| *id);
        for (id, keep, status) in names {
            let claimed = (id.0.index() <= MAX_NUMBER)
                .then(|| self.threads.claim_name(id, keep, status))
                .flatten();
            claimed
                .ok_or_else(|| broken(format_args!("thread {id} is listed twice or misnamed")))?;
        }
        let mut indices = BTreeMap::new();
        for thread in &snapshot.threads {
            if indices.insert(thread.id, self.restore_thread(thread)?).is_some() {
                return Err(broken(format_args!("thread {} is listed twice", thread.id)));
            }
        }
        Ok(indices)
    }

    fn restore_thread(&mut self, saved: &Thread) -> Result<u32> {
        let index = self.threads.open(saved.id, saved.priority);
        if let Some(slot) = saved.id.owner().and_then(|oid| self.objects.get_mut(oid)) {
            slot.flags.set(Flags::HANDLING, true);
        }
        for frame in &saved.frames {
            let mut frame = self.restore_frame(saved.id, frame)?;
            let is_gone = self.objects.get(frame.object).is_none();
            frame.holds_lock =
                frame.holds_lock && (is_gone || self.acquire(saved.id, frame.object));
            self.threads[index].frames.push(frame);
        }
        let next = match &saved.state {
            ThreadState::Taking(event) if event.kind == EventKind::Call => {
                Next::Call(self.restore_message(event)?)
            }
            _ if saved.frames.is_empty() => {
                return Err(broken(format_args!("thread {} has no frame", saved.id)));
            }
            ThreadState::Taking(event) => Next::Return(decode_message(event)?),
            ThreadState::Running | ThreadState::Sleeping => Next::Continue,
            ThreadState::Working(ticks) => Next::Work(*ticks),
            ThreadState::Joining(other) => Next::Join(*other),
            ThreadState::Accepting(names) => {
                let operations = self
                    .objects
                    .layout(Oid(saved.id.0))
                    .map_or(&[][..], |layout| &layout.operations);
                let known = |name: &String| {
                    operations.iter().map(|method| method.name).find(|own| own == name)
                };
                Next::Accept(names.as_ref().map(|names| names.iter().filter_map(known).collect()))
            }
        };
        self.threads[index].next = next;
        self.threads[index].job = saved.job.map(|(period, deadline)| Job { period, deadline });
        Ok(index)
    }

    fn restore_frame(&mut self, thread: ThreadId, saved: &super::Frame) -> Result<Frame> {
        let method = REGISTRY.method(&saved.class, &saved.method)?;
        let title = method.title();
        let is_stored =
            |pc: usize| matches!(method.points[pc].kind, PointKind::Step | PointKind::Wait);
        let pc = (0..method.points.len())
            .find(|pc| is_stored(*pc) && method.point_name(*pc) == saved.point);
        let (pc, run) = pc
            .zip(method.run)
            .ok_or_else(|| broken(format_args!("{title} has no point `{}`", saved.point)))?;
        let local = |name: &&str| {
            value::field(&saved.locals, name)
                .cloned()
                .ok_or_else(|| broken(format_args!("a frame of {title} lacks `{name}`")))
        };
        let locals = gather(method.points[pc].locals.iter().map(local).collect::<Result<_>>()?);
        let mut frame = Frame {
            pc: pc as u32,
            holds_lock: saved.holds_lock,
            accepted: saved.accepted,
            ..Frame::start(saved.object, method)
        };
        frame.locals = Locals::new(locals);
        // The frame of a destroyed object never runs again, so it can stay as it was read.
        let Some(slot) = self.objects.get_mut(saved.object) else { return Ok(frame) };
        let layout = slot.layout.filter(|layout| layout.is_a(method.class_id));
        let layout =
            layout.ok_or_else(|| broken(format_args!("{} has no method {title}", saved.object)))?;
        // Only the method's own code knows the types of its locals, so it is asked to decode them.
        let mut attributes = std::mem::take(&mut slot.attributes);
        let mut activation = Activation::decoding(frame);
        let context = Context { system: self, this: saved.object, thread };
        let ran = unwind::catch(|| {
            run(ReceiverMut { attributes: &mut attributes, layout }, &mut activation, context)
        });
        self.objects.slots[saved.object.slot()].attributes = attributes;
        ran.map_err(|cause| {
            ValueError(cause.message)
                .within(format_args!("the locals of `{title}` have changed since the snapshot"))
        })?;
        check_whole(&saved.locals, activation.frame.named_locals(), format_args!("`{title}`"))?;
        Ok(activation.frame)
    }

    fn restore_message(&self, event: &Event) -> Result<Message> {
        let message = decode_message(event)?;
        let fits = self.objects.layout(event.receiver).is_none_or(|layout| {
            layout.is_a(message.method.class_id) && message.method.run.is_some()
        });
        if !fits || event.kind == EventKind::Return {
            return Err(broken(format_args!("{} cannot take {event}", event.receiver)));
        }
        check_whole(
            &event.values,
            message.method.named_arguments(&message.arguments)?,
            format_args!("`{}`", message.method.title()),
        )?;
        Ok(message)
    }

    fn restore_signal(&self, event: &Event) -> Result<Signal> {
        let Message { method, arguments, .. } = self.restore_message(event)?;
        Ok(Signal { sender: event.sender, method, arguments })
    }

    fn restore_timer(&mut self, saved: &Timed, threads: &BTreeMap<ThreadId, u32>) -> Result<()> {
        let timer_id = |id: Id| {
            (id.kind() == IdKind::Timer)
                .then_some(id)
                .ok_or_else(|| broken(format_args!("{id} is no timer")))
        };
        let period = |period: Option<u64>| {
            period.filter(|period| *period > 0).ok_or_else(|| broken("a period is missing or zero"))
        };
        let (due, timed) = match saved {
            Timed::Timer(timer) => {
                let (id, message) =
                    (timer_id(timer.event.sender)?, self.restore_message(&timer.event)?);
                (
                    timer.due,
                    timers::Timed::Timer {
                        id,
                        message,
                        period: timer.period.map(|p| period(Some(p))).transpose()?,
                    },
                )
            }
            &Timed::Task { ref timer, deadline, priority } => {
                let (id, message) =
                    (timer_id(timer.event.sender)?, self.restore_message(&timer.event)?);
                (
                    timer.due,
                    timers::Timed::Release {
                        id,
                        message,
                        period: period(timer.period)?,
                        deadline,
                        priority,
                    },
                )
            }
            Timed::Transit { due, event } => (
                *due,
                timers::Timed::Transit {
                    receiver: event.receiver,
                    signal: self.restore_signal(event)?,
                },
            ),
            Timed::Wake { due, thread } => (*due, timers::Timed::Wake(index_of(threads, *thread)?)),
            Timed::Deadline { due, thread } => {
                (*due, timers::Timed::Deadline(index_of(threads, *thread)?))
            }
        };
        let due = self.timers.set(due, timed.clone());
        let earlier = match timed {
            timers::Timed::Wake(index) => self.threads[index].delayed.replace(due),
            timers::Timed::Deadline(index) => self.threads[index].watchdog.replace(due),
            _ => None,
        };
        earlier.map_or(Ok(()), |_| Err(broken("a thread has two timers")))
    }

    /// Puts each thread in the one place where it waits.
    fn restore_schedule(
        &mut self,
        saved: &Schedule,
        threads: &BTreeMap<ThreadId, u32>,
    ) -> Result<()> {
        let mut unplaced: BTreeSet<_> = self
            .threads
            .iter()
            .filter(|(_, _, thread)| thread.delayed.is_none())
            .map(|(_, id, _)| id)
            .collect();
        let mut place = |id: &ThreadId| match unplaced.remove(id) {
            true => index_of(threads, *id),
            false => Err(broken(format_args!("thread {id} is unknown, or waits in two places"))),
        };
        for id in &saved.ready {
            let idle = id
                .owner()
                .and_then(|oid| self.objects.get_mut(oid))
                .filter(|slot| !slot.flags.any(Flags::HANDLING | Flags::QUEUED));
            match idle {
                Some(slot) => {
                    slot.flags.set(Flags::QUEUED, true);
                    self.ready.push_back(Task::mailbox(Oid(id.0)));
                }
                None => self.ready.push_back(Task::thread(place(id)?)),
            }
        }
        for id in &saved.blocked {
            let task = Task::thread(place(id)?);
            if self.is_enabled(task) { self.ready.push_back(task) } else { self.park(task) }
        }
        self.working = saved.working.iter().map(&mut place).collect::<Result<_>>()?;
        self.finishing = saved.finishing.iter().map(&mut place).collect::<Result<_>>()?;
        let works = |index: &u32| matches!(self.threads[*index].next, Next::Work(_));
        let finishes =
            |index: &u32| matches!(self.threads[*index].next, Next::Continue | Next::Return(_));
        if !self.working.iter().all(works) || !self.finishing.iter().all(finishes) {
            return Err(broken("a thread holds a processor without work"));
        }
        for oid in self.objects.iter().map(|(oid, ..)| oid).collect::<Vec<_>>() {
            if self.is_enabled(Task::mailbox(oid)) {
                self.reconsider(oid, false);
            }
        }
        unplaced.first().map_or(Ok(()), |id| Err(broken(format_args!("thread {id} waits nowhere"))))
    }
}

fn index_of(threads: &BTreeMap<ThreadId, u32>, id: ThreadId) -> Result<u32> {
    threads.get(&id).copied().ok_or_else(|| broken(format_args!("there is no thread {id}")))
}
