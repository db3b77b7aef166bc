//! How visits change what patients think of physicians: "Ratings" in `docs/background/model.md`.

use super::first_impression::{FirstImpression, adjusted};
use crate::model::agents::waiting_room::Consultation;
use crate::model::prelude::*;

impl<'a> Model<'a> {
    #[inline]
    pub(crate) fn first_impression(&self, ratings: &Ratings) -> FirstImpression<'a> {
        FirstImpression { patient: ratings.key(), roster: self.roster, terms: &self.rules.ratings }
    }

    /// A patient rates the wait, and then the treatment, which counts less if it was hurried.
    #[inline]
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
    #[inline]
    pub(super) fn rate_refusal(
        &mut self,
        patient: &mut PatientMut<'_>,
        with: Contact,
        willingness: Span,
    ) {
        let change = self.rules.ratings.refused_per_day * willingness.days() as f32;
        self.rate_appointment(patient, with, change);
    }

    /// Changes an appointment rating.
    #[inline(always)]
    pub(super) fn rate_appointment(
        &mut self,
        patient: &mut PatientMut<'_>,
        with: Contact,
        change: f32,
    ) {
        if !self.rules.tuning.keeps_ratings {
            return;
        }
        let (ratings, roster) = (&mut *patient.ratings, self.roster);
        let Some(with) = ratings.find(with) else { return };
        let from = ratings.get(with).rating();
        let to = adjusted(from, change);
        ratings.set_rating(with, to);
        self.notify(|| Rated {
            patient: patient.entity,
            physician: roster.entity(with.physician),
            half_day: None,
            from: from.into(),
            to: to.into(),
        });

        if let Some(family) = ratings.outranked_family() {
            self.rules.pathway().when_family_is_outranked(self, patient, family);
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
