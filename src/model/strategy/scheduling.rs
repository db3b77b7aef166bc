//! What a strategy for appointments is asked, and what it answers.

use bevy_ecs::entity::Entity;

use crate::engine::time::{Span, Time};
use crate::scenario::hours::HalfDays;

/// Why a patient asks for an appointment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// The first treatment of an acute illness.
    Initial,
    /// The aftercare of an acute illness.
    FollowUp,
    /// The care of the chronic illness.
    Regular,
    /// A check that a plugin has [asked for](crate::plugin::Care::request_appointment).
    Check,
}

/// A patient's request for an appointment.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Request {
    /// When it is made.
    pub now: Time,
    /// Who asks.
    pub patient: Entity,
    /// What for.
    pub purpose: Purpose,
    /// The earliest acceptable time.
    pub earliest: Time,
    /// The latest: the earliest plus the willingness to wait.
    pub latest: Time,
    /// The acceptable half-days; all of them when the request is urgent.
    pub availability: HalfDays,
    /// Whether nobody in the patient's practice has had a slot for it. A book may then give out
    /// what it otherwise keeps back.
    pub is_last_resort: bool,
    /// How far `earliest` has been moved on, to pass over the clinician's absences.
    pub(crate) put_off: Span,
}

impl Request {
    /// A request for any half-day from `earliest` to `latest`, as a strategy's tests need one.
    pub fn new(now: Time, purpose: Purpose, earliest: Time, latest: Time) -> Self {
        let (patient, availability) = (Entity::PLACEHOLDER, HalfDays::ALL);
        Self {
            now,
            patient,
            purpose,
            earliest,
            latest,
            availability,
            is_last_resort: false,
            put_off: Span::ZERO,
        }
    }

    /// How long the patient would wait, which says how urgent the request is.
    #[inline]
    pub(crate) fn willingness(&self) -> Span {
        self.latest - self.earliest + self.put_off
    }
}

/// A place in a physician's book.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slot {
    /// The appointed time.
    pub time: Time,
    /// Its session, as a position in the physician's weekly sessions.
    pub session: u16,
    /// The strategy's own number for it, which tells apart slots of equal time.
    pub number: u16,
}

impl Slot {
    /// A slot at `time`, which must lie within an occurrence of the weekly `session`.
    #[inline]
    pub fn new(time: Time, session: u16, number: u16) -> Self {
        Self { time, session, number }
    }
}

/// How one physician gives out appointments. [`SlotBook`](crate::plugin::SlotBook) does most of the work.
pub trait Scheduling: Send + Sync + 'static {
    /// A free slot that suits the request. One that does not suit it counts as a refusal.
    fn offer(&mut self, request: &Request) -> Option<Slot>;

    /// Enters the slot that was just offered.
    fn book(&mut self, slot: Slot);

    /// Frees a booked slot.
    fn cancel(&mut self, slot: Slot);

    /// How many appointments after `now` the weekly `session` has when it opens at `opens`.
    fn upcoming(&self, session: u16, opens: Time, now: Time) -> u32;

    /// Hears that the practice wants this factor on the usual number of slots, in a scenario with
    /// the section `pace`. Appointments that are booked must stand. By default nothing changes.
    fn set_pace(&mut self, _pace: f64) {}

    /// It is never called. It stays so that strategies which have it still compile.
    fn prefetch(&self, _time: Time) {}
}
