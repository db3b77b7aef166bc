//! The kinds of event that the model schedules, and how each fits the queue's 32-bit token.

use bevy_ecs::entity::Entity;

use super::agents::illnesses::{Illness, IllnessId};
use super::strategy::visit::VisitKind;
use crate::engine::queue::{Due, Position, TimedEvent};

/// Patients who will wait longer than this mostly get an appointment.
const LIKELY_WALK_IN_DAYS: f32 = 7.0;

/// An event of the model. It is about one patient or one physician.
pub(crate) trait Event: TimedEvent + Copy {
    const KIND: Kind;

    fn token(self) -> u32;

    fn of_token(token: u32) -> Self;

    #[inline(always)]
    fn about(self, entity: Entity) -> Due<Self> {
        Due::new(entity).with_token(self.token())
    }
}

macro_rules! events {
    ($($name:ident = $text:literal, |$event:pat_param| $token:expr, |$number:pat_param| $of_token:expr;)*) => {
        /// In the order in which events of equal time are handled.
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Kind {
            $($name,)*
        }

        $(
            impl TimedEvent for $name {
                const NAME: &'static str = $text;
                const POSITION: Option<Position> = Some(Position(Kind::$name as u8));
            }

            impl Event for $name {
                const KIND: Kind = Kind::$name;

                #[inline(always)]
                fn token(self) -> u32 {
                    let $event = self;
                    $token
                }

                #[inline(always)]
                fn of_token($number: u32) -> Self {
                    $of_token
                }
            }
        )*
    };
}

/// Physicians have come, gone or changed their hours, and patients react.
#[derive(Clone, Copy)]
pub(crate) struct StaffChange;

/// A physician ends a treatment.
#[derive(Clone, Copy)]
pub(crate) struct Release {
    /// For the lookahead.
    pub patient_index: u32,
}

/// A physician's break is over.
#[derive(Clone, Copy)]
pub(crate) struct BreakEnd;

/// A session's buffer ends.
#[derive(Clone, Copy)]
pub(crate) struct Close;

/// A session begins.
#[derive(Clone, Copy)]
pub(crate) struct Open;

/// An acute illness ends by itself.
#[derive(Clone, Copy)]
pub(crate) struct Recovery(pub IllnessId);

/// A patient falls ill.
#[derive(Clone, Copy)]
pub(crate) struct Onset {
    /// Among the illnesses that have been drawn for the week.
    pub position: usize,
    /// For the lookahead.
    pub likely_walk_in: bool,
}

impl Onset {
    #[inline]
    pub(crate) fn new(position: usize, illness: &Illness) -> Self {
        Self { position, likely_walk_in: illness.willingness_days < LIKELY_WALK_IN_DAYS }
    }
}

/// A follow-up interval is over.
#[derive(Clone, Copy)]
pub(crate) enum FollowUp {
    Acute(IllnessId),
    Chronic,
}

/// A patient reaches a practice.
#[derive(Clone, Copy)]
pub(crate) struct Arrival(pub VisitKind);

/// A patient who has waited for their practice to open gets through.
#[derive(Clone, Copy)]
pub(crate) struct Call;

/// A patient gets an illness that a plugin has given them, and that has this number.
#[derive(Clone, Copy)]
pub(crate) struct GivenOnset(pub u32);

events! {
    StaffChange = "staff change", |_| 0, |_| Self;
    Release = "release", |it| it.patient_index, |patient_index| Self { patient_index };
    BreakEnd = "break end", |_| 0, |_| Self;
    Close = "close", |_| 0, |_| Self;
    Open = "open", |_| 0, |_| Self;
    Recovery = "recovery", |it| it.0.0.into(), |id| Self(IllnessId(id as u16));
    Onset = "onset",
        |it| (it.position as u32) << 1 | u32::from(it.likely_walk_in),
        |token| Self { position: (token >> 1) as usize, likely_walk_in: token & 1 == 1 };
    FollowUp = "follow-up",
        |it| if let Self::Acute(id) = it { id.0.into() } else { u32::MAX },
        |token| u16::try_from(token).map_or(Self::Chronic, |id| Self::Acute(IllnessId(id)));
    Arrival = "arrival", |it| it.0 as u32, |kind| Self(VisitKind::from_number(kind));
    Call = "call", |_| 0, |_| Self;
    GivenOnset = "onset by plugin", |it| it.0, |number| Self(number);
}
