//! One patient's stay in one practice.

use bevy_ecs::entity::Entity;

use crate::engine::time::{Span, Time};
use crate::model::roster::Contact;
use crate::scenario::hours::HalfDay;
use crate::scenario::place::Km;

/// On what footing a patient comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VisitKind {
    /// With an appointment for the first treatment or the aftercare of acute illnesses.
    Acute,
    /// With an appointment for the chronic illness, or for a check.
    Regular,
    /// Without an appointment.
    WalkIn,
}

impl VisitKind {
    /// The way back from `kind as u32`.
    #[inline]
    pub(crate) fn from_number(number: u32) -> Self {
        match number {
            0 => Self::Acute,
            1 => Self::Regular,
            _ => Self::WalkIn,
        }
    }
}

/// A patient who has come to a physician.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Visit {
    /// Who has come.
    pub patient: Entity,
    /// To whom.
    pub physician: Entity,
    /// With which kind of appointment, if any.
    pub kind: VisitKind,
    /// When they came.
    pub arrived: Time,
    /// The half-day of the session that they came for.
    pub half_day: HalfDay,
    /// Whether they were turned away before and have not been treated since.
    pub emergency: bool,
    /// Whether the visit is for regular care too: for the chronic illness, or for a check.
    pub for_chronic_illness: bool,
    /// Whether it takes place by telephone or video.
    pub remote: bool,
    /// The appointed time; for a walk-in, the arrival.
    pub(crate) due: Time,
    pub(crate) km: f32,
    /// At full speed and without the transition. Strategies must not know it.
    pub(crate) service_minutes: f32,
    pub(crate) travel_millis: u32,
    /// How many midnights lay between the booking and the visit.
    pub(crate) days_ahead: u16,
    pub(crate) most_illnesses: u8,
    pub(crate) with: Contact,
}

/// Tells a visit from all others. A patient can be in two waiting rooms at once.
pub(crate) type VisitKey = (Entity, Entity, Time, u8);

impl Visit {
    pub(crate) fn key(&self) -> VisitKey {
        (self.patient, self.physician, self.arrived, self.kind as u8)
    }

    /// The appointed time, unless this is a walk-in.
    #[inline]
    pub fn appointment(&self) -> Option<Time> {
        (self.kind != VisitKind::WalkIn).then_some(self.due)
    }

    /// The waiting time by `now`. Time before the appointed one does not count.
    #[inline]
    pub fn waited(&self, now: Time) -> Span {
        (now - self.due.max(self.arrived)).max(Span::ZERO)
    }

    /// How far the patient has travelled, one way.
    pub fn distance(&self) -> Km {
        Km(if self.remote { 0.0 } else { self.km.into() })
    }

    /// How long the patient has travelled, one way.
    #[inline]
    pub fn travel_time(&self) -> Span {
        Span::from_millis(if self.remote { 0 } else { self.travel_millis.into() })
    }
}
