//! The kinds of event that the model schedules.

use bevy_ecs::entity::Entity;

use super::patient::appointments::{Appointment, WalkIn};
use super::roster::PhysicianNumber;
use crate::engine::queue::{Due, Position, TimedEvent};
use crate::model::strategy::visit::VisitKind;

macro_rules! events {
    ($($(#[$doc:meta])* $name:ident = $text:literal,)*) => {
        /// In the order in which events of equal time are handled.
        pub(crate) enum Kind {
            $($name,)*
        }

        $(
            $(#[$doc])*
            pub(crate) struct $name;

            impl TimedEvent for $name {
                const NAME: &'static str = $text;
                const POSITION: Option<Position> = Some(Position(Kind::$name as u8));
            }
        )*
    };
}

events! {
    /// Physicians have come, gone or changed their hours, and patients react.
    Upheaval = "upheaval",
    /// A physician ends a treatment. The token is the patient's entity index.
    Release = "release",
    /// A physician's break is over.
    BreakEnd = "break end",
    /// A session's buffer ends.
    Close = "close",
    /// A session begins.
    Open = "open",
    /// An illness ends. The token is its id.
    Recovery = "recovery",
    /// A patient falls ill. The token is an [`OnsetToken`].
    Onset = "onset",
    /// A patient is reminded of aftercare. The token is the illness's id, or `CHRONIC`.
    FollowUp = "follow-up",
    /// A patient reaches a practice. The token is an [`ArrivalToken`].
    Arrival = "arrival",
}

/// A position among the coming illnesses, and a hint for the lookahead.
#[derive(Clone, Copy)]
pub(crate) struct OnsetToken(pub u32);

impl OnsetToken {
    #[inline]
    pub(crate) fn new(position: usize, likely_walk_in: bool) -> Self {
        Self((position as u32) << 1 | u32::from(likely_walk_in))
    }

    #[inline]
    pub(crate) fn position(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub(crate) fn likely_walk_in(self) -> bool {
        self.0 & 1 == 1
    }
}

/// The kind of visit, and the physician.
#[derive(Clone, Copy)]
pub(crate) struct ArrivalToken(pub u32);

impl ArrivalToken {
    #[inline]
    pub(crate) fn new(kind: VisitKind, physician: PhysicianNumber) -> Self {
        Self((kind as u32) << 24 | u32::from(physician.0))
    }

    #[inline]
    pub(crate) fn kind(self) -> VisitKind {
        VisitKind::from_number(self.0 >> 24)
    }

    #[inline]
    pub(crate) fn physician(self) -> PhysicianNumber {
        PhysicianNumber(self.0 as u16)
    }
}

impl Appointment {
    #[inline]
    pub(crate) fn arrival(&self, patient: Entity, kind: VisitKind) -> Due<Arrival> {
        Due::new(patient).with_token(ArrivalToken::new(kind, self.host.number()).0)
    }
}

impl WalkIn {
    #[inline]
    pub(crate) fn arrival(&self, patient: Entity) -> Due<Arrival> {
        Due::new(patient).with_token(ArrivalToken::new(VisitKind::WalkIn, self.physician).0)
    }
}

impl FollowUp {
    /// No id of an acute illness is as large.
    pub(crate) const CHRONIC: u32 = u32::MAX;
}
