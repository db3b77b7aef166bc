//! Whom each patient considers, and their first appointment ratings: the paper's Algorithm 1.

use bevy_ecs::prelude::*;

use super::neighbourhood::{Neighbourhood, Scratch};
use super::patient::Patient;
use super::patient::considered::{Considered, adjusted};
use super::patient::ratings::Ratings;
use super::roster::Roster;
use crate::engine::random::Key;
use crate::engine::threads::Threads;
use crate::engine::vector::vectorized;
use crate::scenario::Scenario;
use crate::scenario::hours::HalfDay;
use crate::scenario::parameters::Parameters;

/// Numbers under a patient's rating key, after those of the half-days.
const APPOINTMENT_NOISE: u64 = HalfDay::COUNT as u64;
pub(super) const DISTANT: u64 = APPOINTMENT_NOISE + 1;

pub(super) fn form_opinions(
    mut patients: Query<(&Patient, &mut Ratings)>,
    mut roster: ResMut<Roster>,
    scenario: Res<Scenario>,
    threads: Res<Threads>,
) {
    let neighbourhood = Neighbourhood::new(&roster, scenario.parameters());
    let batches = threads.fold(&mut patients, |scratch: &mut Scratch, (patient, mut ratings)| {
        vectorized(
            #[inline(always)]
            || neighbourhood.draw(patient.spec.location.into(), &mut ratings, scratch),
        );
    });
    roster.longest_way_km = batches.iter().fold(0.0, |km, scratch| scratch.longest_way_km.max(km));

    let (roster, parameters) = (&*roster, scenario.parameters());
    let years = parameters.warmup_years.0 + parameters.horizon_years.0;
    let illnesses = years * parameters.illnesses_per_year();
    threads.fold(&mut patients, |(), (patient, mut ratings)| {
        let key = ratings.walk_in.key.at(APPOINTMENT_NOISE);
        vectorized(
            #[inline(always)]
            || {
                for entry in &mut ratings.considered {
                    entry.set_rating(initial_rating(patient, key, entry, roster, parameters));
                }
            },
        );
        ratings.rank_all();
        if ratings.is_chronic() {
            ratings.choose_family();
        }
        let Ratings { considered, walk_in, .. } = &mut *ratings;
        walk_in.prepare_for(illnesses, considered, roster, &parameters.ratings);
    });
}

#[inline]
fn initial_rating(
    patient: &Patient,
    key: Key,
    entry: &Considered,
    roster: &Roster,
    parameters: &Parameters,
) -> f32 {
    let terms = &parameters.ratings;
    let matches =
        patient.spec.availability.shared_with(roster.listing(entry.physician()).half_days);
    let noise = terms.appointment_noise
        * roster.longest_way_km
        * key.and(roster.keys[entry.physician().index()]).uniform();
    let rating = adjusted(
        terms.base + terms.per_matching_session * matches as f32 + noise,
        -terms.per_km * entry.km,
    );
    if matches > 0 { rating } else { 0.0 }
}

impl Neighbourhood<'_> {
    /// Follows the roster in who practises. A patient left with nobody turns to the nearest.
    pub(super) fn reconsider(&self, patient: &Patient, ratings: &mut Ratings) {
        ratings.walk_in.retabulate(&ratings.considered, self.roster, &self.parameters.ratings);
        for entry in &mut ratings.considered {
            entry.set_practising(self.roster.listing(entry.physician()).practising);
        }
        if !ratings.considered.iter().any(|entry| entry.is_practising())
            && let Some(mut entry) = self.nearest(patient.spec.location.into())
        {
            let key = ratings.walk_in.key.at(APPOINTMENT_NOISE);
            entry.set_rating(initial_rating(patient, key, &entry, self.roster, self.parameters));
            ratings.consider(entry);
        }
        ratings.rank_all();
        if ratings.is_chronic() && !ratings.get(ratings.family()).is_practising() {
            ratings.choose_family();
        }
    }
}
