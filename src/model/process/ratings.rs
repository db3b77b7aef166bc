//! What patients think of physicians: "Ratings" in `docs/background/model.md`.

use crate::engine::random::Key;
use crate::engine::time::Span;
use crate::model::agents::ratings::{Contact, Ratings};
use crate::model::agents::waiting_room::Consultation;
use crate::model::context::{Model, PatientMut};
use crate::model::notices::{FamilyPhysicianChanged, Rated};
use crate::model::roster::{PhysicianNumber, Roster};
use crate::model::strategy::visit::{Visit, VisitKind};
use crate::scenario::hours::{HalfDay, HalfDays};
use crate::scenario::parameters::Ratings as Terms;

/// The purposes of a patient's draws about physicians. Those of walk-in ratings, one for each
/// half-day, come first.
pub(super) const APPOINTMENT_NOISE: u64 = HalfDay::COUNT as u64;
pub(super) const DISTANT_PHYSICIANS: u64 = APPOINTMENT_NOISE + 1;
pub(super) const USUAL_CLINICIAN: u64 = APPOINTMENT_NOISE + 2;

/// A rating after a change; never negative.
#[inline]
fn adjusted(rating: f32, change: f32) -> f32 {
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

    #[inline(always)]
    pub(crate) fn walk_in(self, physician: PhysicianNumber, km: f32, half_day: HalfDay) -> f32 {
        self.walk_in_with(km, self.uniform(half_day.index() as u64, physician))
    }

    /// The walk-in rating for a given `uniform` number from 0 to 1.
    #[inline(always)]
    pub(crate) fn walk_in_with(self, km: f32, uniform: f32) -> f32 {
        let noise = self.terms.walk_in_noise * self.roster.longest_km * uniform;
        adjusted(self.terms.base + noise, -self.terms.per_km * km)
    }

    #[inline(always)]
    fn uniform(self, purpose: u64, physician: PhysicianNumber) -> f32 {
        self.patient.at(purpose).and(self.roster.keys[physician.index()]).uniform()
    }

    /// Moves all ratings back toward their initial values, keeping this `share` of what was learned.
    pub(super) fn fade(self, ratings: &mut Ratings, availability: HalfDays, share: f32) {
        let faded = |rating: f32, initial: f32| adjusted(initial, (rating - initial) * share);
        ratings.revise(|known| {
            let initial = self.appointment(known.physician(), known.km, availability);
            known.set_rating(faded(known.rating(), initial));
        });
        ratings.walk_in.revise(&ratings.considered, |known, half_day, rating| {
            faded(rating, self.walk_in(known.physician(), known.km, half_day))
        });
    }
}

impl<'a> Model<'a> {
    #[inline(always)]
    pub(crate) fn first_impression(&self, ratings: &Ratings) -> FirstImpression<'a> {
        FirstImpression { patient: ratings.key(), roster: self.roster, terms: &self.rules.ratings }
    }

    #[inline]
    pub(super) fn walk_in_rating(
        &self,
        ratings: &Ratings,
        with: Contact,
        km: f32,
        half_day: HalfDay,
    ) -> f32 {
        let learned = ratings.walk_in.get(&ratings.considered, with.position, half_day);
        learned
            .unwrap_or_else(|| self.first_impression(ratings).walk_in(with.physician, km, half_day))
    }

    /// A patient rates the wait, and then the treatment, which counts less if it was hurried.
    #[inline(always)]
    pub(super) fn rate_visit(&mut self, patient: &mut PatientMut<'_>, consultation: &Consultation) {
        let (Consultation { visit, waited, speed }, terms) = (consultation, &self.rules.ratings);
        let (is_short, is_long) = (*waited < self.rules.short_wait, *waited > self.rules.long_wait);
        let unless_long = [0.0, terms.short_wait][usize::from(is_short)];
        let for_waiting = [unless_long, terms.long_wait][usize::from(is_long)];
        if visit.kind == VisitKind::WalkIn {
            self.rate_walk_in(patient, visit, [for_waiting, terms.treated_walk_in * speed]);
        } else {
            self.rate_appointment(patient, visit.with, for_waiting);
            self.rate_appointment(patient, visit.with, terms.treated_appointment * speed);
        }
    }

    pub(super) fn rate_rejection(&mut self, patient: &mut PatientMut<'_>, visit: &Visit) {
        let terms = &self.rules.ratings;
        if visit.kind == VisitKind::WalkIn {
            self.rate_walk_in(patient, visit, [terms.rejected_walk_in]);
        } else {
            self.rate_appointment(patient, visit.with, terms.rejected_appointment);
        }
    }

    /// The longer they would have waited, the more it disappoints that there is no slot.
    #[inline(always)]
    pub(super) fn rate_refusal(
        &mut self,
        patient: &mut PatientMut<'_>,
        with: Contact,
        willingness: Span,
    ) {
        let change = self.rules.ratings.refused_per_day * willingness.days() as f32;
        self.rate_appointment(patient, with, change);
    }

    /// Changes an appointment rating. The family physician gives way to one who is now rated 20 %
    /// higher; a usual clinician stays.
    #[inline(always)]
    pub(super) fn rate_appointment(
        &mut self,
        patient: &mut PatientMut<'_>,
        with: Contact,
        change: f32,
    ) {
        let (ratings, roster, patient) = (&mut *patient.ratings, self.roster, patient.entity);
        let Some(with) = ratings.find(with) else { return };
        let from = ratings.get(with).rating();
        let to = adjusted(from, change);
        ratings.set_rating(with, to);
        self.notify(|| Rated {
            patient,
            physician: roster.entity(with.physician),
            half_day: None,
            from: from.into(),
            to: to.into(),
        });

        let Some(family) = ratings.outranked_family().filter(|_| !self.rules.has_lists) else {
            return;
        };
        let favourite = ratings.favourite();
        let (best, own) = (ratings.get(favourite).rating(), ratings.get(family).rating());
        if best > own && best >= self.rules.ratings.family_switch_factor * own {
            ratings.set_family(Some(favourite));
            let physician = roster.entity(favourite.physician);
            self.notify(|| FamilyPhysicianChanged { patient, physician });
        }
    }

    /// Changes the rating of the visit's physician and half-day, step by step.
    #[inline(always)]
    fn rate_walk_in<const N: usize>(
        &mut self,
        patient: &mut PatientMut<'_>,
        visit: &Visit,
        changes: [f32; N],
    ) {
        let Some(with) = patient.ratings.find(visit.with) else { return };
        let initial = self.first_impression(patient.ratings);
        let Ratings { considered, walk_in, .. } = patient.ratings;
        let rating = walk_in.get_mut(considered, with.position, visit.half_day, initial);
        let (from, to) = (*rating, changes.into_iter().fold(*rating, adjusted));
        *rating = to;
        self.notify(|| Rated {
            patient: visit.patient,
            physician: visit.physician,
            half_day: Some(visit.half_day),
            from: from.into(),
            to: to.into(),
        });
    }
}
