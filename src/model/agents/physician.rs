//! The components of a physician, or of any other clinician.

use bevy_ecs::prelude::*;

use crate::engine::queue::Planned;
use crate::model::roster::{PhysicianNumber, SessionOccurrence};
use crate::model::tuning::chosen::ChosenScheduling;
use crate::scenario::region::PhysicianSpec;

/// Marks a physician, and holds how they were described at the start of the run.
#[derive(Component)]
#[component(immutable)]
pub struct Physician {
    pub(crate) number: PhysicianNumber,
    pub(crate) spec: PhysicianSpec,
}

impl Physician {
    /// The position in the [`Staff`](crate::plugin::Staff), from 0.
    pub fn number(&self) -> usize {
        self.number.index()
    }

    /// Id, name, place, role, first hours and strategies.
    pub fn spec(&self) -> &PhysicianSpec {
        &self.spec
    }
}

/// The appointments that a physician has given out.
#[derive(Component)]
pub(crate) struct Book(pub ChosenScheduling);

/// Where a physician is in the week's sessions.
#[derive(Component)]
pub(crate) struct Shift {
    pub number: PhysicianNumber,
    /// The present or the next session, and the event that will open or close it.
    pub session: Option<(SessionOccurrence, Planned)>,
    pub last_day_with_session: Option<i64>,
    /// With lists: the appointments given out, and their own patients' requests that were refused,
    /// since the practice last reviewed its pace.
    pub requests: u64,
    /// What the practice's pace does to the intervals of the care that they plan.
    pub review_factor: f64,
}

impl Shift {
    pub(crate) fn new(number: PhysicianNumber) -> Self {
        Self { number, session: None, last_day_with_session: None, requests: 0, review_factor: 1.0 }
    }
}
