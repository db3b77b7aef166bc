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
    pub(crate) has_total_triage: bool,
    /// By role.
    pub(crate) paces: Vec<RolePace>,
    /// The weeks that it has set its pace by.
    pub(crate) weeks_seen: u32,
}

/// The pace of one role in one practice.
#[derive(Clone, Copy)]
pub(crate) struct RolePace {
    /// By the model's rule.
    pub planned: f64,
    /// After plugins have had their say.
    pub kept: f64,
}

impl RolePace {
    pub(crate) const USUAL: Self = Self { planned: 1.0, kept: 1.0 };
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

    /// The factor on the usual number of slots of a role, which is a position in
    /// [`Scenario::roles`](crate::Scenario::roles). It is 1 without the section `pace`.
    pub fn pace(&self, role: usize) -> f64 {
        self.paces.get(role).map_or(1.0, |pace| pace.kept)
    }

    /// Whether it now triages every request, by the setting `total_triage`.
    pub fn has_total_triage(&self) -> bool {
        self.has_total_triage
    }

    /// Whether any of its clinicians is practising.
    pub fn is_open(&self) -> bool {
        self.is_open
    }
}
