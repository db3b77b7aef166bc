//! Visits without an appointment: "Walking in" in `docs/background/model.md`.

use super::walk_in_choice::{Target, best_session};
use crate::model::agents::whereabouts::WalkIn;
use crate::model::prelude::*;

impl Model<'_> {
    /// Picks a session and a time to arrive. The patient must have no walk-in planned.
    pub(crate) fn plan_walk_in(&mut self, patient: &mut PatientMut<'_>, wish: Wish) {
        let target = match self.fast_walk_in_search(patient) {
            Some(search) => search.best(wish.willingness),
            None => {
                let options = self.walk_in_options(patient, wish.family);
                best_session(&options, wish.willingness, self.rules)
            }
        };
        let for_chronic_illness = wish.purpose == Purpose::Regular;
        let Some(Target { with, km, occurrence, half_day, window }) = target else {
            // No physician of theirs will ever open as things stand, but one may come.
            return if for_chronic_illness {
                self.remind_of_chronic_care(patient, self.now + Span::WEEK);
            } else {
                self.give_up(patient, wish, false);
            };
        };
        let share = patient.whereabouts.stream.sample(&self.rules.walk_in_arrival);
        let time = window.start + (window.end - window.start).scaled(share);
        self.plan(time, patient.entity, Arrival(VisitKind::WalkIn));
        let walk_in = WalkIn::new((with, km), (occurrence, half_day), time, for_chronic_illness);
        patient.whereabouts.walk_in = Some(walk_in);
        let physician = self.roster.entity(with.physician);
        self.notify(|| WalkInPlanned { patient: patient.entity, physician, time });
    }

    /// Gives up the planned walk-in, if there is one.
    #[inline]
    pub(super) fn drop_walk_in(&mut self, patient: &mut PatientMut<'_>) -> Option<WalkIn> {
        let walk_in = patient.whereabouts.walk_in.take()?;
        self.cancel(walk_in.arrives(), patient.entity, Arrival(VisitKind::WalkIn));
        let physician = self.roster.entity(walk_in.with.physician);
        self.notify(|| WalkInDropped { patient: patient.entity, physician });
        Some(walk_in)
    }

    /// Gives up the planned walk-in unless the chronic illness needs it.
    #[inline(always)]
    pub(super) fn drop_acute_walk_in(&mut self, patient: &mut PatientMut<'_>) {
        if patient.whereabouts.walk_in.is_some_and(|walk_in| !walk_in.for_chronic_illness) {
            self.drop_walk_in(patient);
        }
    }
}
