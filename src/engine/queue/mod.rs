//! The one queue of timestamped events, and the clock that it moves.

pub(crate) mod buckets;
mod day_sort;
mod days;
pub(crate) mod entry;
mod imminent;
mod subjects;

use std::any::TypeId;
use std::marker::PhantomData;

use bevy_ecs::prelude::*;

use super::outbox::Outbox;
use super::time::{Span, Time};
use buckets::Buckets;
use entry::Entry;
use subjects::Subjects;

/// A kind of event that can be put into the [`EventQueue`]. The type itself is only a name.
pub trait TimedEvent: Send + Sync + 'static {
    /// What a profile calls it.
    const NAME: &'static str;

    /// The position among all kinds, where it is known beforehand; that spares looking it up.
    #[doc(hidden)]
    const POSITION: Option<Position> = None;
}

/// It cannot be named outside this crate, so only the model's own events have one.
#[derive(Clone, Copy)]
pub struct Position(pub(crate) u8);

/// An event of kind `E`: whom it is about, and a number that is the plugin's to use.
#[non_exhaustive]
pub struct Due<E> {
    /// Usually a patient or a physician.
    pub entity: Entity,
    /// Tells apart events of one kind for one entity.
    pub token: u32,
    kind: PhantomData<E>,
}

impl<E> Clone for Due<E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Due<E> {}

impl<E: TimedEvent> Due<E> {
    /// An event about `entity`, with the token 0.
    #[inline]
    pub fn new(entity: Entity) -> Self {
        Self { entity, token: 0, kind: PhantomData }
    }

    /// The same event with another token.
    #[inline]
    #[must_use]
    pub fn with_token(self, token: u32) -> Self {
        Self { token, ..self }
    }
}

/// One event in the queue, to [call off](EventQueue::call_off) later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Planned {
    time: Time,
    /// `None` for an event after the end of the run.
    entry: Option<Entry>,
}

impl Planned {
    /// When it is due.
    pub fn time(self) -> Time {
        self.time
    }
}

/// The events to come, and the present moment.
///
/// Events of equal time are handled by kind, in the order in which the kinds were added; then
/// by entity, in the order of spawning; then by token.
#[derive(Resource)]
pub struct EventQueue {
    now: Time,
    end: Time,
    kinds: Vec<TypeId>,
    subjects: Subjects,
    pub(crate) buckets: Buckets,
    pub(crate) outbox: Outbox,
}

impl EventQueue {
    /// A queue for a run of `days` days, tuned for about `events_per_day`.
    pub(crate) fn new(days: usize, events_per_day: usize) -> Self {
        Self {
            now: Time::START,
            end: Time::START + Span::DAY * days as i64,
            kinds: Vec::new(),
            subjects: Subjects::default(),
            buckets: Buckets::new(days, events_per_day),
            outbox: Outbox::default(),
        }
    }

    /// The present moment of the run.
    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    /// Makes `event` happen at `time`, or now if that has passed. Returns when it will.
    ///
    /// # Panics
    /// If no handler has been added for `E`.
    #[inline(always)]
    pub fn schedule<E: TimedEvent>(&mut self, time: Time, event: Due<E>) -> Time {
        self.plan(time, event).time
    }

    /// Like [`schedule`](Self::schedule), but returns a handle to [call it off](Self::call_off) by.
    #[inline(always)]
    pub fn plan<E: TimedEvent>(&mut self, time: Time, event: Due<E>) -> Planned {
        let time = time.max(self.now);
        let entry = (time < self.end).then(|| self.new_entry(time, event));
        entry.into_iter().for_each(|entry| self.buckets.push(entry));
        Planned { time, entry }
    }

    /// Takes a planned event back. If it has happened or been called off, nothing changes.
    #[inline]
    pub fn call_off(&mut self, planned: Planned) {
        if let Some(entry) = planned.entry.filter(|_| planned.time >= self.now) {
            self.buckets.cancel(entry);
        }
    }

    /// Like [`schedule`](Self::schedule), for the one kind with a few events pending and none cancelled.
    #[inline(always)]
    pub(crate) fn schedule_imminent<E: TimedEvent>(&mut self, time: Time, event: Due<E>) {
        if time < self.end {
            let entry = self.new_entry(time.max(self.now), event);
            self.buckets.push_imminent(entry);
        }
    }

    /// Takes back the event that [`schedule`](Self::schedule) put at `time`.
    /// If there is none, or it has happened, nothing changes.
    #[inline]
    pub fn cancel<E: TimedEvent>(&mut self, time: Time, event: Due<E>) {
        if let Some(entry) = self.coming_entry(time, event) {
            self.buckets.cancel(entry);
        }
    }

    /// Whether `event` is still to happen at `time`. It searches all events of that day.
    pub fn is_scheduled<E: TimedEvent>(&self, time: Time, event: Due<E>) -> bool {
        self.coming_entry(time, event).is_some_and(|entry| self.buckets.contains(entry))
    }

    #[inline(always)]
    fn new_entry<E: TimedEvent>(&mut self, time: Time, event: Due<E>) -> Entry {
        Entry::new(time, self.kind::<E>(), self.subjects.enter(event.entity, time), event.token)
    }

    /// The entry of `event`, if it can be in the queue.
    #[inline(always)]
    fn coming_entry<E: TimedEvent>(&self, time: Time, event: Due<E>) -> Option<Entry> {
        let subject = self.subjects.find(event.entity)?;
        let is_coming = (self.now..self.end).contains(&time);
        is_coming.then(|| Entry::new(time, self.kind::<E>(), subject, event.token))
    }

    #[inline]
    fn kind<E: TimedEvent>(&self) -> u8 {
        if let Some(Position(position)) = E::POSITION {
            return position;
        }
        let kind = self.kinds.iter().position(|&kind| kind == TypeId::of::<E>());
        kind.unwrap_or_else(|| panic!("the event {} has no handler: add one", E::NAME)) as u8
    }

    pub(crate) fn add_kind<E: TimedEvent>(&mut self) {
        assert!(!self.kinds.contains(&TypeId::of::<E>()), "the event {} has a handler", E::NAME);
        assert!(self.kinds.len() <= u8::MAX.into(), "there are more than 256 kinds of event");
        assert!(E::POSITION.is_none_or(|position| self.kinds.len() == usize::from(position.0)));
        self.kinds.push(TypeId::of::<E>());
    }

    /// Moves the clock to the beginning of `day`, once all before it has been handled.
    pub(crate) fn reach_day(&mut self, day: usize) {
        self.now = Time::START + Span::DAY * day as i64;
    }

    pub(super) fn open_day(&mut self, day: usize) {
        self.subjects.forget_before(self.now);
        self.buckets.open_day(day);
    }

    /// The kind, entity and token of the open day's next event. The clock moves to it.
    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<(u8, Entity, u32)> {
        let entry = self.buckets.pop()?;
        debug_assert!(entry.time() >= self.now);
        self.now = entry.time();
        Some((entry.kind(), self.subjects.entity(entry.subject()), entry.token()))
    }
}
