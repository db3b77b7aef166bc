//! Coming back after a treatment: "Aftercare and regular care" in `docs/background/model.md`.

use bevy_ecs::entity::Entity;

use super::appointments::Wish;
use crate::engine::time::{Span, Time};
use crate::model::agents::illnesses::{Course, Illness};
use crate::model::context::{Model, PatientMut};
use crate::model::events::FollowUp;
use crate::model::roles::Need;
use crate::model::strategy::scheduling::Purpose;
use crate::scenario::team::VisitType;

/// A follow-up interval is over.
///
/// 1. For an acute illness, the patient seeks care with whoever treated them last, unless they
///    are about to be seen anyway. An appointment that was made at the release mostly will do.
/// 2. For the chronic illness, see `seek_chronic_care`.
#[inline(always)]
pub(super) fn follow_up(model: &mut Model<'_>, patient: &mut PatientMut<'_>, event: FollowUp) {
    let FollowUp::Acute(id) = event else {
        patient.appointments.chronic_reminder = Time::NEVER;
        return model.seek_chronic_care(patient);
    };
    let Some(position) = patient.illnesses.position(id) else { return };
    patient.illnesses.acute[position].course = Course::Treated;
    if !patient.whereabouts.is_about_to_be_seen()
        && let Some(wish) = model.aftercare_wish(&patient.illnesses.acute[position])
    {
        model.seek_acute_care(patient, patient.whereabouts.attending, wish);
    }
}

impl Model<'_> {
    /// For aftercare as soon as possible, if the illness needs any.
    #[inline]
    fn aftercare_wish(&self, illness: &Illness) -> Option<Wish> {
        let share = illness.follow_up_interval()?.scaled(self.rules.follow_up_willingness_share);
        Some(Wish {
            purpose: Purpose::FollowUp,
            illness: Some(illness.id),
            family: Some(illness.family),
            after: None,
            willingness: share + self.rules.follow_up_willingness_extra,
            needed_by: Time::NEVER,
        })
    }

    /// For regular care as soon as possible.
    #[inline]
    pub(super) fn regular_wish(&self, patient: &PatientMut<'_>) -> Wish {
        Wish {
            purpose: Purpose::Regular,
            illness: None,
            family: patient.whereabouts.chronic_family,
            after: None,
            willingness: patient.whereabouts.chronic_willingness(),
            needed_by: Time::NEVER,
        }
    }

    /// At a release: asks the attending physician for the aftercare that is due first, and plans
    /// a follow-up event for each illness that has just been treated.
    #[inline(always)]
    pub(super) fn arrange_acute_aftercare(&mut self, patient: &mut PatientMut<'_>) {
        let now = self.now;
        let is_just_treated =
            move |illness: &Illness| illness.was_treated() && illness.since.get() == now;
        let treated = patient.illnesses.acute.iter().filter(|illness| is_just_treated(illness));
        let intervals =
            treated.filter_map(|illness| Some((illness.follow_up_interval()?, illness)));
        let Some((interval, first)) = intervals.min_by_key(|&(interval, _)| interval) else {
            return;
        };
        if patient.whereabouts.walk_in.is_none()
            && let Some(wish) = self.aftercare_wish(first)
        {
            let wish = Wish { after: Some(interval), ..wish };
            self.request_acute_appointment(patient, patient.whereabouts.attending, wish);
        }
        for position in 0..patient.illnesses.acute.len() {
            if is_just_treated(&patient.illnesses.acute[position]) {
                self.plan_follow_up(patient, position);
            }
        }
    }

    /// Plans the follow-up event of a treated illness, unless the illness ends first.
    #[inline(always)]
    pub(super) fn plan_follow_up(&mut self, patient: &mut PatientMut<'_>, position: usize) {
        let illness = &mut patient.illnesses.acute[position];
        illness.course = Course::Treated;
        if let Some(due) = follow_up_due(illness)
            && due >= self.now
            && illness.ends().is_some_and(|ends| due < ends)
        {
            illness.course = Course::AwaitingFollowUp;
            self.plan(due, patient.entity, FollowUp::Acute(illness.id));
        }
    }

    #[inline]
    pub(super) fn cancel_follow_up(&mut self, patient: Entity, illness: &Illness) {
        if illness.course == Course::AwaitingFollowUp
            && let Some(due) = follow_up_due(illness)
        {
            self.cancel(due, patient, FollowUp::Acute(illness.id));
        }
    }

    /// Of the acute illnesses that have not been seen or are due again, the one that can wait least.
    pub(super) fn most_urgent_wish(&self, patient: &PatientMut<'_>) -> Option<Wish> {
        let wishes = patient.illnesses.acute.iter().filter_map(|illness| match illness.course {
            Course::Untreated | Course::Overdue => Some(self.first_visit_wish(illness)),
            Course::Treated if follow_up_due(illness)? <= self.now => self.aftercare_wish(illness),
            _ => None,
        });
        wishes.min_by_key(|wish| wish.willingness)
    }

    /// Seeks care anew for acute illnesses whose appointment or walk-in has come to nothing.
    pub(super) fn resume_acute_care(&mut self, patient: &mut PatientMut<'_>) {
        if !patient.whereabouts.is_about_to_be_seen()
            && let Some(wish) = self.most_urgent_wish(patient)
        {
            let goes_back = self.rules.has_lists && wish.purpose == Purpose::FollowUp;
            let preferred = patient.whereabouts.attending.filter(|_| goes_back);
            self.seek_acute_care(patient, preferred, wish);
        }
    }

    /// The chronic illness is due for treatment, and nothing has been arranged.
    ///
    /// 1. A planned walk-in takes it on. A patient inside a practice tries again a little later.
    /// 2. Else an acute appointment that suits becomes the regular one.
    /// 3. Else they ask for a regular one, once the practice takes requests.
    fn seek_chronic_care(&mut self, patient: &mut PatientMut<'_>) {
        let wish = self.regular_wish(patient);
        let need = Need { visit: VisitType::WalkIn, family: wish.family };
        let is_in_practice = patient.whereabouts.is_in_practice();
        if let Some(walk_in) = &mut patient.whereabouts.walk_in
            && !is_in_practice
            && self.takes(walk_in.with.physician, need)
        {
            walk_in.for_chronic_illness = true;
        } else if patient.whereabouts.is_about_to_be_seen() {
            self.remind_of_chronic_care(patient, self.now + self.rules.retry);
        } else if self.convert_acute_appointment(patient, wish) {
        } else if self.must_wait_for_opening(patient) {
            let time = self.time_of_next_call(patient);
            self.remind_of_chronic_care(patient, time);
        } else if !self.request_regular_appointment(patient, wish) {
            self.when_refused(patient, wish);
        }
    }

    /// Asks for the regular appointment that is due `after` from now, or else will ask then.
    #[inline]
    pub(super) fn arrange_chronic_care(&mut self, patient: &mut PatientMut<'_>, after: Span) {
        let wish = Wish { after: Some(after), ..self.regular_wish(patient) };
        if !self.request_regular_appointment(patient, wish) {
            self.remind_of_chronic_care(patient, self.now + after);
        }
    }

    pub(crate) fn remind_of_chronic_care(&mut self, patient: &mut PatientMut<'_>, time: Time) {
        let reminder = self.plan(time, patient.entity, FollowUp::Chronic);
        patient.appointments.chronic_reminder = reminder.time();
    }
}

#[inline]
fn follow_up_due(treated: &Illness) -> Option<Time> {
    Some(treated.since.get() + treated.follow_up_interval()?)
}
