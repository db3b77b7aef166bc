//! What patients have met with today, for the results by place.
//!
//! The rules note it as they count their tallies, since a listener would cost ten times as much.

use bevy_ecs::entity::Entity;

use crate::engine::time::Span;
use crate::model::roster::PhysicianNumber;
use crate::scenario::place::Km;

/// One thing that a patient met with.
#[derive(Clone, Copy)]
pub(crate) enum Observation {
    Booking { access_time: Span },
    Treatment { by: PhysicianNumber, walk_in: bool, waited: Span, distance: Km, travel_time: Span },
    Recovery { treated: bool },
    Need { unmet: bool, late: bool },
}

/// An observation, with who the patient was at the time.
pub(crate) struct DiaryEntry {
    pub patient: Entity,
    /// A position in the region's cells.
    pub cell: u32,
    pub age_class: u8,
    pub is_chronic: bool,
    pub observation: Observation,
}
