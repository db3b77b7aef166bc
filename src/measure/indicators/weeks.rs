//! The sums of each week of the horizon.
//!
//! A week is what has been added to the year's tallies since the week before. Nothing is reset or
//! judged for it, so weeks add up to their year, and change no result.

use bevy_ecs::prelude::*;

use super::custom::{Aggregate, recorded_so_far};
use super::totals::{Sum, Totals};
use crate::engine::time::Span;
use crate::model::agents::morbidity::PatientCounts;
use crate::model::agents::patient::Patient;
use crate::model::agents::tally::{Tally, TimeSheet};
use crate::model::context::with_model;

/// The year's tallies as they were when the week began. A run that has it is counted by week.
#[derive(Resource, Default)]
pub(crate) struct WeekStart {
    /// For each place in the roster.
    places: Vec<(Tally, TimeSheet)>,
    counts: PatientCounts,
    /// For each custom indicator.
    custom: Vec<Sum>,
}

impl WeekStart {
    /// Has a run counted by week.
    pub(crate) fn plugin(app: &mut bevy_app::App) {
        app.init_resource::<Self>();
    }

    /// The week's work at one place of the roster, given the year's so far.
    pub(super) fn work(&mut self, place: usize, year: (&Tally, &TimeSheet)) -> (Tally, TimeSheet) {
        self.places.resize_with(self.places.len().max(place + 1), Default::default);
        let before = std::mem::replace(&mut self.places[place], (year.0.clone(), year.1.clone()));
        (year.0.since(&before.0), year.1.since(&before.1))
    }

    /// What has happened to the patients in the week that ends now.
    pub(super) fn patients(&mut self, world: &mut World, length: Span) -> Totals {
        let everyone: Vec<_> =
            world.query_filtered::<Entity, With<Patient>>().iter(world).collect();
        let (mut week, mut year) =
            (Totals { length, ..Totals::default() }, PatientCounts::default());
        with_model(world, |model, patients| {
            model.morbidity.counts.iter().for_each(|&counts| year += counts);
            for entity in everyone {
                let Some(patient) = patients.get(entity) else { continue };
                // Overdue illnesses count in the week of their deadline, as they do in its year.
                for illness in patient.illnesses.acute().iter().filter(|it| model.is_overdue(it)) {
                    year.needs += 1;
                    year.seen_late += 1;
                    year.unmet_needs += u64::from(model.is_unmet(illness, model.now));
                }
                week.patients += 1;
                week.chronic_patients += u64::from(patient.whereabouts.chronic_family.is_some());
            }
        });
        Totals { counts: year.since(&std::mem::replace(&mut self.counts, year)), ..week }
    }

    /// The week's sum of each custom indicator. A stock keeps its value until it is recorded anew.
    pub(super) fn custom(&mut self, world: &World) -> Vec<Sum> {
        let year = recorded_so_far(world);
        self.custom.resize(year.len(), Sum::default());
        let of_week = |((aggregate, year), before): ((Aggregate, Sum), &mut Sum)| match aggregate {
            Aggregate::Latest => year,
            _ => year.since(std::mem::replace(before, year)),
        };
        year.into_iter().zip(&mut self.custom).map(of_week).collect()
    }
}
