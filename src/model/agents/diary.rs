//! What patients have met with lately, for the results by place.
//!
//! The rules note it as they count their tallies, which takes far less time than listeners would.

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

/// Each kind of observation has a page of its own, since a reader is quicker if they are not mixed.
#[derive(Default)]
pub(crate) struct Diary(pub [Vec<DiaryEntry>; 4]);

impl Diary {
    #[inline(always)]
    pub(crate) fn push(&mut self, entry: DiaryEntry) {
        let page = match entry.observation {
            Observation::Booking { .. } => 0,
            Observation::Recovery { .. } => 1,
            Observation::Need { .. } => 2,
            Observation::Treatment { .. } => 3,
        };
        self.0[page].push(entry);
    }
}
