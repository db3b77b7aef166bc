//! Planning a visit without an appointment, and giving it up.

use rand::RngExt;

use super::agents::{CareSeeking, PatientMut};
use super::booking::Wish;
use super::events::FollowUp;
use super::notices::{WalkInDropped, WalkInPlanned};
use super::patient::appointments::WalkIn;
use super::walk_in_search::Search;
use crate::engine::queue::Due;
use crate::engine::time::{Span, Time};

impl CareSeeking<'_> {
    /// Asks the highest rated physicians for an appointment, and walks in if none has one.
    #[inline(always)]
    pub(super) fn seek_acute_care(&mut self, patient: &mut PatientMut<'_>, wish: Wish) {
        let (best, ranked);
        let favourites = if self.rules.physicians_asked <= 2 {
            best = patient.ratings.best;
            &best[..self.rules.physicians_asked.min(1 + usize::from(best[0] != best[1]))]
        } else {
            ranked = patient.ratings.ranked();
            &ranked[..self.rules.physicians_asked.min(ranked.len())]
        };
        if !self.request_acute_appointment(patient, favourites, wish) {
            self.plan_walk_in(patient, wish.willingness, false);
        }
    }

    /// Picks the best session and a time to arrive. The patient must have no walk-in planned.
    pub(super) fn plan_walk_in(
        &mut self,
        patient: &mut PatientMut<'_>,
        willingness: Span,
        for_chronic_illness: bool,
    ) {
        let search = Search::new(patient.ratings, self.roster, self.rules, self.now);
        let Some(target) = search.best(willingness) else {
            // No physician of theirs will ever open as things stand, but one may come.
            if for_chronic_illness {
                self.remind_of_chronic_care(patient, self.now + Span::WEEK);
            }
            return;
        };
        let share = patient.whereabouts.habits.stream.sample(&self.rules.walk_in_arrival);
        let arrives = target.window.start + (target.window.end - target.window.start).scaled(share);
        let considered = patient.ratings.get(target.choice);
        let walk_in = WalkIn {
            half_day: target.half_day,
            arrives,
            lateness_millis: (arrives - target.sitting.opens).millis() as i32,
            km: considered.km,
            physician: considered.physician(),
            session: target.sitting.session,
            choice: target.choice,
            for_chronic_illness,
        };
        self.queue.schedule(arrives, walk_in.arrival(patient.entity));
        patient.whereabouts.walk_in = Some(walk_in);
        let physician = self.roster.entity(walk_in.physician);
        self.notify(|| WalkInPlanned { patient: patient.entity, physician, time: arrives });
    }

    /// Gives up the planned walk-in, if there is one.
    #[inline]
    pub(super) fn drop_walk_in(&mut self, patient: &mut PatientMut<'_>) -> Option<WalkIn> {
        let walk_in = patient.whereabouts.walk_in.take()?;
        self.queue.cancel(walk_in.arrives, walk_in.arrival(patient.entity));
        let physician = self.roster.entity(walk_in.physician);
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

    pub(super) fn remind_of_chronic_care(&mut self, patient: &mut PatientMut<'_>, time: Time) {
        let reminder = Due::<FollowUp>::new(patient.entity).with_token(FollowUp::CHRONIC);
        patient.appointments.chronic_reminder = self.queue.schedule(time, reminder);
    }
}
