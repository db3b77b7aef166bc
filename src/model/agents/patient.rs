//! Who a patient is.

use bevy_ecs::prelude::*;

use crate::scenario::hours::HalfDays;
use crate::scenario::place::Location;
use crate::scenario::region::PatientSpec;

/// Marks a patient, and holds what never changes about them.
#[derive(Component)]
#[component(immutable)]
pub struct Patient {
    pub(crate) number: u32,
    pub(crate) spec: PatientSpec,
}

impl Patient {
    /// The position in the population, from 0; the same in every run.
    pub fn number(&self) -> u64 {
        self.number.into()
    }

    /// Where they live.
    pub fn location(&self) -> Location {
        self.spec.location
    }

    /// A position in [`Scenario::age_classes`](crate::Scenario::age_classes).
    pub fn age_class(&self) -> usize {
        self.spec.age_class.into()
    }

    /// From 0 for robust to 1 for frail.
    pub fn health_condition(&self) -> f64 {
        self.spec.condition.into()
    }

    /// The half-days on which they take appointments that are not urgent.
    pub fn availability(&self) -> HalfDays {
        self.spec.availability
    }

    /// The family of their chronic illness, if they have one, as a position in
    /// [`Scenario::illness_families`](crate::Scenario::illness_families).
    pub fn chronic_family(&self) -> Option<usize> {
        self.spec.chronic.map(|chronic| chronic.family.into())
    }
}
