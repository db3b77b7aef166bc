//! The staff and the patients of a practice, by which its figures are compared with other practices'.

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

use crate::model::agents::patient::Patient;
use crate::model::agents::registration::Registration;
use crate::model::roster::Roster;
use crate::scenario::Scenario;

/// An age class that begins at this age or later is one of older people.
const OLDER_FROM: u32 = 65;

/// As they are at the horizon's end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct PracticeProfile {
    pub gp_fte: f64,
    /// The weekly hours of all who are no GP.
    pub other_hours: f64,
    pub older_patients: u32,
    /// The sum over its patients. One whose cell has no value counts with the reference.
    pub deprivation: f64,
}

impl PracticeProfile {
    /// In the order of the run's practices; empty without lists.
    pub(super) fn of_all(world: &World) -> Vec<Self> {
        let (roster, scenario) = (world.resource::<Roster>(), world.resource::<Scenario>());
        let patients = world.try_query::<(&Patient, &Registration)>();
        let Some(mut patients) = patients.filter(|_| scenario.has_lists()) else {
            return Vec::new();
        };
        let staff = roster.teams.iter().map(|team| {
            let listings = team.clinicians.iter().map(|&it| roster.listing(it));
            let others = listings.filter(|it| it.practising && it.gp_week.is_none());
            let other_hours = others.map(|it| it.hours.weekly().hours()).sum();
            Self { gp_fte: team.gp_fte, other_hours, ..Self::default() }
        });
        let (mut profiles, parameters): (Vec<_>, _) = (staff.collect(), scenario.parameters());
        let reference = parameters.deprivation.map_or(0.0, |rule| rule.reference as f32);
        for (patient, registration) in patients.iter(world) {
            let Some(profile) = registration.practice().map(|at| &mut profiles[at]) else {
                continue;
            };
            let from_age = parameters.age_classes[patient.age_class()].value.from_age;
            profile.older_patients += u32::from(from_age >= Some(OLDER_FROM));
            let value = scenario.region().cells[registration.cell as usize].deprivation;
            // Sums of such multiples are exact, so the order of the patients has no bearing.
            profile.deprivation +=
                (f64::from(value.unwrap_or(reference)) * 1024.0).round() / 1024.0;
        }
        profiles
    }
}
