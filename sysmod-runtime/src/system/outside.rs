//! What the program around a system can do with it.

use std::mem;

use super::{Periodic, System};
use crate::call::{Call, Message};
use crate::class::{Association, Class, Concrete};
use crate::data::Data;
use crate::erased::{Attributes, Kind, Payload};
use crate::error::{Cause, Checked, FaultKind, Result};
use crate::handle::{Thread, Timer};
use crate::id::{Oid, Region, ThreadId};
use crate::inspect::EventKind;
use crate::location::Loc;
use crate::meta::layout::{Layout, ReceiverMut};
use crate::profile::Rule;
use crate::reference::Ref;
use crate::statics::StaticAttributes;
use crate::store::threads::{Keep, Status};
use crate::store::timers::Timed;
use crate::trace::Input;
use crate::value::Value;

impl System {
    /// Adds an object, and starts its `run` if it is active.
    ///
    /// If its class is ill-formed or breaks a rule in force, the next step reports that fault.
    #[track_caller]
    pub fn create<C: Concrete>(&mut self, object: C) -> Ref<C> {
        self.create_in(Region::MAIN, object)
    }

    /// As [`create`](Self::create), in the given region.
    #[track_caller]
    pub fn create_in<C: Concrete>(&mut self, region: Region, object: C) -> Ref<C> {
        let layout = self.layout_of(C::INFO);
        if let Err(mut cause) = self.admit(layout) {
            if cause.place.is_none() {
                cause = cause.at_caller();
            }
            self.defer(cause);
        }
        Ref::new(self.insert(Attributes::new(object), layout, region).unwrap_or_else(|cause| {
            self.defer(cause);
            Oid::NIL
        }))
    }

    pub(crate) fn insert(
        &mut self,
        attributes: Attributes,
        layout: &'static Layout,
        region: Region,
    ) -> Checked<Oid> {
        self.begin_input();
        let oid = self.add_object(attributes, layout, region)?;
        self.emit_input(|system| system.object_view(oid).map(Input::Create));
        Ok(oid)
    }

    /// Destroys an object with its links and its composite parts. References to them become stale.
    ///
    /// # Errors
    ///
    /// If the reference is Nil or stale.
    #[track_caller]
    pub fn destroy(&mut self, object: impl Into<Oid>) -> Result<()> {
        let oid = object.into();
        self.begin_input();
        self.remove_object(oid).map_err(Cause::at_caller)?;
        self.emit_input(|_| Some(Input::Destroy(oid)));
        Ok(())
    }

    /// The attributes of an object.
    ///
    /// # Panics
    ///
    /// If the reference is Nil or stale; see [`try_get`](Self::try_get).
    #[track_caller]
    pub fn get<C: Class>(&self, object: Ref<C>) -> &C {
        match self.try_get(object) {
            Some(attributes) => attributes,
            None => no_object::<C>(object.into()),
        }
    }

    /// The attributes of an object, if it exists.
    pub fn try_get<C: Class>(&self, object: Ref<C>) -> Option<&C> {
        self.objects.receiver(object.into())?.try_part()
    }

    /// The attributes of an object, to change them between steps.
    ///
    /// # Panics
    ///
    /// If the reference is Nil or stale.
    #[track_caller]
    pub fn get_mut<C: Class>(&mut self, object: Ref<C>) -> &mut C {
        match self.lend(object.into()).and_then(ReceiverMut::try_part) {
            Some(attributes) => attributes,
            None => no_object::<C>(object.into()),
        }
    }

    pub(crate) fn lend(&mut self, oid: Oid) -> Option<ReceiverMut<'_>> {
        self.begin_input();
        let slot = self.objects.get_mut(oid)?;
        let layout = slot.layout?;
        (self.lent, self.attention) =
            (Some((oid, layout.is_watched.then(|| slot.attributes.clone()))), true);
        Some(ReceiverMut { attributes: &mut slot.attributes, layout })
    }

    /// The objects of class `C` and of its subclasses, by identifier.
    pub fn objects<C: Class>(
        &self,
    ) -> impl ExactSizeIterator<Item = Ref<C>> + DoubleEndedIterator + use<C> {
        let of_class =
            self.objects.iter().filter(|(_, _, layout)| layout.is_a(C::INFO.identity.type_id));
        of_class.map(|(oid, ..)| Ref::new(oid)).collect::<Vec<_>>().into_iter()
    }

    /// The object as one of class `C`, if it exists and is one.
    pub fn cast<C: Class>(&self, object: impl Into<Oid>) -> Option<Ref<C>> {
        let oid = object.into();
        self.objects.layout(oid)?.is_a(C::INFO.identity.type_id).then(|| Ref::new(oid))
    }

    /// Gives an object the name by which consoles, traces and messages show it.
    pub fn set_name(&mut self, object: impl Into<Oid>, name: impl Into<String>) {
        let (object, name) = (object.into(), name.into());
        self.begin_input();
        if self.objects.get(object).is_some() {
            self.names.insert(object, name.clone());
            self.emit_input(|_| Some(Input::Name { object, name }));
        }
    }

    /// The name that an object was given.
    pub fn name(&self, object: impl Into<Oid>) -> Option<&str> {
        self.names.get(&object.into()).map(String::as_str)
    }

    /// Adds a link, or replaces the attributes of the one with the same ends and qualifiers.
    ///
    /// # Errors
    ///
    /// If an end is Nil or stale, or an upper bound would be passed. Nothing changes then.
    #[track_caller]
    pub fn link<A: Association>(&mut self, link: A) -> Result<()> {
        Ok(self.link_from_outside(A::INFO, Value::of(&link)?).map_err(Cause::at_caller)?)
    }

    /// Removes the link with the same ends and qualifiers, and tells whether there was one.
    pub fn unlink<A: Association>(&mut self, link: A) -> bool {
        Value::of(&link).is_ok_and(|link| self.unlink_from_outside(A::INFO, link).unwrap_or(false))
    }

    /// A copy of the static attributes in `S`.
    pub fn statics<S: StaticAttributes>(&self) -> S {
        self.statics
            .get(S::INFO)
            .and_then(|stored| Kind::<S, 2>::NEW.get(stored))
            .cloned()
            .unwrap_or_default()
    }

    /// The static attributes in `S`, to change them between steps.
    pub fn statics_mut<S: StaticAttributes>(&mut self) -> &mut S {
        self.reconfigure().typed_statics()
    }

    pub(crate) fn typed_statics<S: StaticAttributes>(&mut self) -> &mut S {
        Kind::NEW
            .get_mut(self.statics.get_mut(S::INFO))
            .ok()
            .expect("static attributes are filed by their type")
    }

    /// The value at a location.
    ///
    /// # Errors
    ///
    /// If its object is Nil or has been destroyed.
    pub fn read<T: Data>(&self, location: Loc<T>) -> Result<T> {
        Ok(self.attribute(location.object(), location.attribute())?.to()?)
    }

    /// Replaces the value at a location.
    ///
    /// # Errors
    ///
    /// If its object is Nil or has been destroyed.
    pub fn write<T: Data>(&mut self, location: Loc<T>, value: T) -> Result<()> {
        self.set_attribute(location.object(), location.attribute(), Value::of(&value)?)
    }

    /// Sends an operation as a signal. If that is a fault, the next step reports it.
    #[track_caller]
    #[inline]
    pub fn send<R>(&mut self, signal: Call<R>) {
        if let Err(cause) = self.post(Oid::NIL, signal.message) {
            self.defer(cause.at_caller());
        }
    }

    /// Sends a signal from outside, in the name of `sender`.
    pub(crate) fn post(&mut self, sender: Oid, mut message: Message) -> Checked {
        self.begin_input();
        self.check_first_thread()?;
        self.bind_signal(&mut message)?;
        self.check_room(message.receiver)?;
        let input = self
            .recorder
            .is_on()
            .then(|| Input::Send(self.message_view(EventKind::Signal, sender, None, &message)));
        self.transmit(sender, message);
        self.emit_input(|_| input);
        Ok(())
    }

    /// Starts a thread with a call. Its [`result`](Self::result) stays readable.
    ///
    /// If the call is a fault, the next step reports it.
    #[track_caller]
    pub fn spawn<R>(&mut self, call: Call<R>) -> Thread<R> {
        Thread::new(self.start(call.message, Keep::Always).unwrap_or_else(|cause| {
            self.defer(cause.at_caller());
            ThreadId::of(Oid::NIL)
        }))
    }

    pub(crate) fn start(&mut self, mut call: Message, keep: Keep) -> Checked<ThreadId> {
        self.begin_input();
        self.check_first_thread()?;
        self.bind_call(Oid::NIL, &mut call, None)?;
        let id = self.new_thread_name(keep)?;
        let event = self
            .recorder
            .is_on()
            .then(|| self.message_view(EventKind::Call, Oid::NIL, Some(id), &call));
        self.start_thread(id, Oid::NIL, call);
        self.emit_input(|_| {
            event.map(if keep == Keep::Always { Input::Spawn } else { Input::Call })
        });
        Ok(id)
    }

    #[inline]
    fn check_first_thread(&self) -> Checked {
        let is_first = self.threads.is_empty() && self.ready.is_empty();
        if is_first {
            Ok(())
        } else {
            self.permit(Rule::SingleThread, "starting a thread while another is unfinished")
        }
    }

    /// Stops waiting for a thread, and takes its result if it has one.
    pub(crate) fn forget(&mut self, thread: ThreadId) -> Option<Payload> {
        let named = self.threads.named_mut(thread)?;
        named.keep = Keep::Never;
        let result = match &mut named.status {
            Status::Finished(_, result) => Some(mem::take(result)),
            _ => None,
        };
        if !matches!(named.status, Status::Running(_)) {
            self.threads.release_name(thread);
        }
        self.emit_input(|_| Some(Input::Forget(thread)));
        result
    }

    /// The result of a thread, once it has finished without a fault.
    pub fn result<R: Data>(&self, thread: Thread<R>) -> Option<R> {
        match &self.threads.named(thread.id())?.status {
            Status::Finished(_, result) => result.clone().take().ok(),
            _ => None,
        }
    }

    /// Changes the priority of an unfinished thread.
    pub fn set_priority(&mut self, thread: impl Into<ThreadId>, priority: i32) {
        if let Some(index) = self.threads.find(thread.into()) {
            self.reconfigure().threads[index].priority = priority;
        }
    }

    /// Sends a signal after `ticks`. If that is a fault, the next step reports it.
    #[track_caller]
    pub fn after<R>(&mut self, ticks: u64, signal: Call<R>) -> Timer {
        self.start_timer(ticks, None, signal.message)
    }

    /// Sends a signal every `ticks`, first after `ticks`. If that is a fault, the next step reports it.
    #[track_caller]
    pub fn every<R>(&mut self, ticks: u64, signal: Call<R>) -> Timer {
        self.start_timer(ticks, Some(ticks), signal.message)
    }

    #[track_caller]
    fn start_timer(&mut self, ticks: u64, period: Option<u64>, message: Message) -> Timer {
        match self.reconfigure().prepare_timer(period, message) {
            Ok((timer, timed)) => {
                self.set_timer(self.now.saturating_add(ticks), timed);
                timer
            }
            Err(cause) => {
                self.defer(cause.at_caller());
                Timer::default()
            }
        }
    }

    pub(crate) fn prepare_timer(
        &mut self,
        period: Option<u64>,
        mut message: Message,
    ) -> Checked<(Timer, Timed)> {
        if period == Some(0) {
            return Err(Cause::new(FaultKind::Misuse, "a period is at least one tick"));
        }
        self.permit(Rule::SingleThread, "a timer")?;
        self.bind_signal(&mut message)?;
        let id = self.new_timer_name();
        Ok((Timer { id, receiver: message.receiver }, Timed::Timer { id, message, period }))
    }

    /// Starts a periodic task. A job that misses its deadline is reported as a fault, and goes on.
    #[track_caller]
    pub fn start_task(&mut self, task: Periodic) -> Timer {
        let Periodic { call: Call { mut message, .. }, period, deadline, offset, priority, .. } =
            task;
        let permitted = self.reconfigure().permit(Rule::SingleThread, "a periodic task");
        if let Err(cause) = permitted.and_then(|()| self.bind_call(Oid::NIL, &mut message, None)) {
            self.defer(cause.at_caller());
            return Timer::default();
        }
        let timer = Timer { id: self.new_timer_name(), receiver: message.receiver };
        self.set_timer(
            self.now.saturating_add(offset),
            Timed::Release { id: timer.id, message, period, deadline, priority },
        );
        timer
    }

    /// Stops a timer or a periodic task. A signal of the timer that waits in a buffer is taken back.
    pub fn cancel(&mut self, timer: Timer) {
        self.reconfigure().cancel_timer(timer.id, timer.receiver);
    }
}

#[track_caller]
#[cold]
fn no_object<C: Class>(oid: Oid) -> ! {
    panic!("{oid} is not an object of class {} in this system", C::INFO.name())
}
