//! The one queue of timestamped events, and the clock that it moves.

use std::any::TypeId;
use std::marker::PhantomData;

use bevy_ecs::entity::EntityGeneration;
use bevy_ecs::prelude::*;

use super::buckets::Buckets;
use super::entry::Entry;
use super::signal::Outbox;
use super::time::{Span, Time};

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

    #[inline]
    pub(crate) fn of(entry: Entry) -> Self {
        Self::new(entity_of(entry)).with_token(entry.token())
    }
}

#[inline]
fn entity_of(entry: Entry) -> Entity {
    // Unlike that of `EntityIndex`, this constructor is meant to be inlined.
    let index = Entity::from_raw_u32(entry.subject() as u32).expect("made from an entity").index();
    let generation = EntityGeneration::from_bits((entry.subject() >> 32) as u32);
    Entity::from_index_and_generation(index, generation)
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
        let time = time.max(self.now);
        if time < self.end {
            self.buckets.push(self.entry(time, event));
        }
        time
    }

    /// Like [`schedule`](Self::schedule), for the one kind with a few events pending and none cancelled.
    #[inline(always)]
    pub(crate) fn schedule_imminent<E: TimedEvent>(&mut self, time: Time, event: Due<E>) {
        if time < self.end {
            self.buckets.push_imminent(self.entry(time.max(self.now), event));
        }
    }

    /// Marks the event that [`schedule`](Self::schedule) put at `time` as stale.
    /// If there is none, or it has happened, nothing changes.
    #[inline]
    pub fn cancel<E: TimedEvent>(&mut self, time: Time, event: Due<E>) {
        if (self.now..self.end).contains(&time) {
            self.buckets.push(self.entry(time, event).cancelling());
        }
    }

    /// Whether `event` is still to happen at `time`. It searches the whole queue.
    pub fn is_scheduled<E: TimedEvent>(&self, time: Time, event: Due<E>) -> bool {
        if time >= self.end {
            return false;
        }
        let entry = self.entry(time, event);
        let count = |wanted| self.buckets.entries().filter(|&&held| held == wanted).count();
        count(entry) > count(entry.cancelling())
    }

    #[inline]
    fn entry<E: TimedEvent>(&self, time: Time, event: Due<E>) -> Entry {
        let generation = u64::from(event.entity.generation().to_bits());
        let subject = generation << 32 | u64::from(event.entity.index_u32());
        Entry::new(time, self.kind::<E>(), subject, event.token)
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

    /// The next event of the open day. The clock moves to it.
    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Entry> {
        let entry = self.buckets.pop()?;
        debug_assert!(entry.time() >= self.now);
        self.now = entry.time();
        Some(entry)
    }
}
