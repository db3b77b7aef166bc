//! The component of a practice.

use bevy_ecs::prelude::*;

use crate::model::roster::PracticeNumber;
use crate::scenario::place::Location;
use crate::scenario::practice::PracticeSpec;

/// Marks a practice: the clinicians who share a [`PhysicianSpec::practice`](crate::plugin::PhysicianSpec::practice).
#[derive(Component)]
pub struct Practice {
    pub(crate) number: PracticeNumber,
    pub(crate) spec: PracticeSpec,
    pub(crate) clinicians: Vec<Entity>,
    pub(crate) list_size: u32,
    pub(crate) is_open: bool,
    /// Whether it has opened since the run began.
    pub(crate) is_newcomer: bool,
    /// Who gets its list when it closes.
    pub(crate) successor: Option<PracticeNumber>,
}

impl Practice {
    /// Its position among the run's practices, from 0.
    pub fn number(&self) -> usize {
        self.number.index()
    }

    /// The id of its row in the physicians' table.
    pub fn id(&self) -> &str {
        &self.spec.id
    }

    /// Where its first clinician works.
    pub fn location(&self) -> Location {
        self.spec.sites[0]
    }

    /// All who work there at some time of the run.
    pub fn clinicians(&self) -> &[Entity] {
        &self.clinicians
    }

    /// How many patients are registered now; 0 without lists.
    pub fn list_size(&self) -> usize {
        self.list_size as usize
    }

    /// Whether any of its clinicians is practising.
    pub fn is_open(&self) -> bool {
        self.is_open
    }
}
