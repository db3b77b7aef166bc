//! What a patient has arranged: appointments, a walk-in, and the next step of chronic care.

use std::num::NonZeroU16;

use bevy_ecs::prelude::*;

use super::considered::Choice;
use super::habits::Habits;
use crate::engine::rows::{Owner, Signed};
use crate::engine::time::{Span, Time};
use crate::model::roster::{PhysicianNumber, Sitting};
use crate::model::strategy::scheduling::Slot;
use crate::model::strategy::visit::VisitKind;
use crate::scenario::hours::HalfDay;

/// A physician's number in a form that is never zero, so that an `Option` needs no more room.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Host(NonZeroU16);

impl Host {
    #[inline]
    pub(crate) fn new(physician: PhysicianNumber) -> Self {
        Self(NonZeroU16::MIN.saturating_add(physician.0))
    }

    #[inline]
    pub(crate) fn number(self) -> PhysicianNumber {
        PhysicianNumber(self.0.get() - 1)
    }
}

// Plans repeat their physician and the distance, so that an arrival needs no look at the ratings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Appointment {
    pub time: Time,
    /// From the appointed time to the arrival.
    pub lateness_millis: i32,
    pub lead_days: f32,
    pub session: u16,
    pub slot_number: u16,
    pub choice: Choice,
    pub host: Host,
}

impl Appointment {
    #[inline]
    pub(crate) fn slot(&self) -> Slot {
        Slot::new(self.time, self.session, self.slot_number)
    }

    #[inline]
    pub(crate) fn arrives(&self) -> Time {
        self.time + Span::from_millis(self.lateness_millis.into())
    }
}

/// A patient's appointments: one acute and one regular at most.
#[derive(Component)]
#[repr(align(64))]
pub struct Appointments {
    pub(crate) acute: Option<Appointment>,
    pub(crate) regular: Option<Appointment>,
    /// The distance to each of the two.
    km: [f32; 2],
    /// When the pending follow-up event of the chronic illness is due, or `Time::NEVER`.
    pub(crate) chronic_reminder: Time,
}

impl Default for Appointments {
    fn default() -> Self {
        Self { acute: None, regular: None, km: [0.0; 2], chronic_reminder: Time::NEVER }
    }
}

impl Appointments {
    /// The time of the acute appointment.
    #[inline]
    pub fn acute(&self) -> Option<Time> {
        self.acute.map(|appointment| appointment.time)
    }

    /// The time of the regular appointment.
    #[inline]
    pub fn regular(&self) -> Option<Time> {
        self.regular.map(|appointment| appointment.time)
    }

    /// When a chronic patient who has no regular appointment will try again to get one.
    pub fn chronic_reminder(&self) -> Option<Time> {
        (self.chronic_reminder != Time::NEVER).then_some(self.chronic_reminder)
    }

    #[inline]
    pub(crate) fn of_kind(&mut self, kind: VisitKind) -> &mut Option<Appointment> {
        if kind == VisitKind::Regular { &mut self.regular } else { &mut self.acute }
    }

    #[inline]
    pub(crate) fn km(&mut self, kind: VisitKind) -> &mut f32 {
        &mut self.km[usize::from(kind == VisitKind::Regular)]
    }

    #[inline]
    pub(crate) fn has_one_before(&self, time: Time) -> bool {
        // A choice between addresses needs no branch, if the compiler cannot see through it.
        let [acute, regular] = [&self.acute, &self.regular]
            .map(|held| held.as_ref().map_or(&Time::NEVER, |held| &held.time));
        *std::hint::black_box(regular).min(acute) < time
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct WalkIn {
    pub arrives: Time,
    /// From the opening of the session to the arrival.
    pub lateness_millis: i32,
    pub km: f32,
    pub session: u16,
    pub choice: Choice,
    pub physician: PhysicianNumber,
    pub half_day: HalfDay,
    pub for_chronic_illness: bool,
}

impl WalkIn {
    #[inline]
    pub(crate) fn sitting(&self) -> Sitting {
        let opens = self.arrives - Span::from_millis(self.lateness_millis.into());
        Sitting { opens, session: self.session }
    }
}

/// Whether a patient is at home, on the way to a walk-in, or inside a practice.
#[derive(Component)]
#[repr(align(64))]
pub struct Whereabouts {
    pub(crate) walk_in: Option<WalkIn>,
    /// A count, because the paper lets an appointment fall due during another visit.
    pub(crate) visits_under_way: u8,
    /// Who treated them last, and so is asked for aftercare.
    pub(crate) attending: Choice,
    pub(crate) emergency: bool,
    /// Nearly every event needs them too, so they share this cache line.
    pub(crate) habits: Habits,
    owner: Owner,
}

impl Signed for Whereabouts {
    #[inline]
    fn owner(&mut self) -> &mut Owner {
        &mut self.owner
    }
}

impl Whereabouts {
    pub(crate) fn at_home(habits: Habits) -> Self {
        Self {
            walk_in: None,
            visits_under_way: 0,
            attending: Choice::default(),
            emergency: false,
            habits,
            owner: Owner::default(),
        }
    }

    /// When they will arrive for a planned walk-in.
    pub fn walk_in(&self) -> Option<Time> {
        self.walk_in.map(|walk_in| walk_in.arrives)
    }

    /// Whether the planned walk-in is needed for the chronic illness.
    #[inline]
    pub fn walks_in_for_chronic_illness(&self) -> bool {
        self.walk_in.is_some_and(|walk_in| walk_in.for_chronic_illness)
    }

    /// Whether they are waiting or being treated.
    #[inline]
    pub fn is_in_practice(&self) -> bool {
        self.visits_under_way > 0
    }

    /// Whether they were turned away and have been neither treated nor well since.
    pub fn is_emergency(&self) -> bool {
        self.emergency
    }

    #[inline]
    pub(crate) fn is_about_to_be_seen(&self) -> bool {
        self.walk_in.is_some() || self.is_in_practice()
    }
}
