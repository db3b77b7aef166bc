//! What patients think of physicians before any visit: "Ratings" in `docs/background/model.md`.

use crate::engine::random::Key;
use crate::model::roster::{PhysicianNumber, Roster};
use crate::scenario::hours::{HalfDay, HalfDays};
use crate::scenario::parameters::Ratings as Terms;

/// The purposes of a patient's draws about physicians. Those of walk-in ratings, one for each
/// half-day, come first.
const APPOINTMENT_NOISE: u64 = HalfDay::COUNT as u64;
pub(crate) const DISTANT_PHYSICIANS: u64 = APPOINTMENT_NOISE + 1;
pub(crate) const USUAL_CLINICIAN: u64 = APPOINTMENT_NOISE + 2;

/// A rating after a change; never negative.
#[inline]
pub(crate) fn adjusted(rating: f32, change: f32) -> f32 {
    let sum = rating + change;
    if sum > 0.0 { sum } else { 0.0 }
}

/// What one patient thinks of physicians before any experience.
#[derive(Clone, Copy)]
pub(crate) struct FirstImpression<'a> {
    pub patient: Key,
    pub roster: &'a Roster,
    pub terms: &'a Terms,
}

impl FirstImpression<'_> {
    /// The paper's Algorithm 1.
    #[inline]
    pub(crate) fn appointment(
        self,
        physician: PhysicianNumber,
        km: f32,
        availability: HalfDays,
    ) -> f32 {
        let Self { roster, terms, .. } = self;
        let matches = availability.shared_with(roster.listing(physician).half_days);
        let noise = terms.appointment_noise
            * roster.longest_km
            * self.uniform(APPOINTMENT_NOISE, physician);
        let rating = terms.base + terms.per_matching_session * matches as f32 + noise;
        if matches > 0 { adjusted(rating, -terms.per_km * km) } else { 0.0 }
    }

    #[inline]
    pub(crate) fn walk_in(self, physician: PhysicianNumber, km: f32, half_day: HalfDay) -> f32 {
        self.walk_in_with(km, self.uniform(half_day.index() as u64, physician))
    }

    /// The walk-in rating for a given `uniform` number from 0 to 1.
    #[inline]
    pub(crate) fn walk_in_with(self, km: f32, uniform: f32) -> f32 {
        let noise = self.terms.walk_in_noise * self.roster.longest_km * uniform;
        adjusted(self.terms.base + noise, -self.terms.per_km * km)
    }

    #[inline]
    fn uniform(self, purpose: u64, physician: PhysicianNumber) -> f32 {
        self.patient.at(purpose).and(self.roster.keys[physician.index()]).uniform()
    }
}
