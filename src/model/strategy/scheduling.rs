//! Appointment scheduling, and the paper's individual-block, fixed-interval rule.

use bevy_ecs::entity::Entity;
use serde::Deserialize;

use crate::engine::time::{Days, Minutes, Span, Time};
use crate::model::tuning::slots::SlotBook;
use crate::scenario::hours::{HalfDays, OpeningHours, Session};
use crate::scenario::section::{Check, Parameters};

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
}

impl Request {
    /// A request for any half-day from `earliest` to `latest`, as a strategy's tests need one.
    pub fn new(now: Time, purpose: Purpose, earliest: Time, latest: Time) -> Self {
        let (patient, availability) = (Entity::PLACEHOLDER, HalfDays::ALL);
        Self { now, patient, purpose, earliest, latest, availability }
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

/// How one physician gives out appointments. [`SlotBook`] does most of the work.
pub trait Scheduling: Send + Sync + 'static {
    /// A free slot that suits the request. One that does not suit it counts as a refusal.
    fn offer(&mut self, request: &Request) -> Option<Slot>;

    /// Enters the slot that was just offered.
    fn book(&mut self, slot: Slot);

    /// Frees a booked slot.
    fn cancel(&mut self, slot: Slot);

    /// How many appointments after `now` the weekly `session` has when it opens at `opens`.
    fn upcoming(&self, session: u16, opens: Time, now: Time) -> u32;

    /// It is never called. It stays so that strategies which have it still compile.
    fn prefetch(&self, _time: Time) {}
}

/// The settings of the paper's rule: one patient for each slot, at equal intervals.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Ibfi {
    /// The time from one slot to the next.
    pub slot_minutes: Minutes,
    /// How far ahead the book is open.
    pub horizon_days: Days,
    /// Whether a slot may lie at closing time itself.
    pub slot_at_closing: bool,
}

impl Parameters for Ibfi {
    fn check(&self, check: &mut Check<'_>) {
        check.within("slot_minutes", self.slot_minutes.0, 1.0..=1440.0);
        check.within("horizon_days", self.horizon_days.0, 1.0..=3650.0);
    }
}

impl Ibfi {
    /// The times of the slots of a session, counted from the beginning of Monday.
    ///
    /// Where two sessions meet, the slot belongs to the later one. The
    /// [slot length](OpeningHours::slot_length) of a role goes before `slot_minutes`.
    pub fn slots(&self, hours: &OpeningHours, session: Session) -> Vec<Span> {
        let week = Span::WEEK.millis();
        let meets = |next: &Session| (session.closes() - next.opens()).millis() % week == 0;
        let at_closing = self.slot_at_closing && !hours.sessions().iter().any(meets);
        let interval = hours.slot_length().unwrap_or(self.slot_minutes.span()).max(Span::MINUTE);
        (0..)
            .map(|number| session.opens() + interval * number)
            .take_while(|&time| time < session.closes() || at_closing && time == session.closes())
            .collect()
    }

    /// An empty book by this rule.
    pub fn book(&self, hours: &OpeningHours) -> SlotBook {
        SlotBook::new(hours, self.horizon_days.span(), |session| self.slots(hours, session))
    }
}
