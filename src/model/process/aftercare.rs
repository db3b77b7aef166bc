//! Coming back after a treatment: "Aftercare and regular care" in `docs/background/model.md`.

use crate::model::prelude::*;
use crate::scenario::parameters::VisitType;

/// A follow-up interval is over.
///
/// 1. For an acute illness, the patient seeks care with whoever treated them last, unless they
///    are about to be seen anyway. An appointment that was made at the release mostly will do.
/// 2. For the chronic illness, see `seek_chronic_care`.
#[inline]
pub(crate) fn follow_up(model: &mut Model<'_>, patient: &mut PatientMut<'_>, event: FollowUp) {
    let FollowUp::Acute(id) = event else {
        patient.appointments.chronic_reminder = Time::NEVER;
        return model.seek_chronic_care(patient);
    };
    let Some(position) = patient.illnesses.position(id) else { return };
    patient.illnesses.acute[position].course = Course::Treated;
    if !patient.whereabouts.is_about_to_be_seen()
        && let Some(wish) = model.aftercare_wish(&patient.illnesses.acute[position])
    {
        model.request_care(patient, patient.whereabouts.attending, wish);
    }
}

impl Model<'_> {
    /// At a release in a practice that has a pace: scales the follow-up intervals of the illnesses
    /// that have just been treated, and returns the clinician's factor.
    #[inline(always)]
    pub(super) fn space_planned_care(
        &mut self,
        patient: &mut PatientMut<'_>,
        physician: Entity,
    ) -> Option<f64> {
        let usual = self.rules.paced_follow_ups.as_ref()?;
        let factor = self.physicians.get(physician).shift.review_factor;
        for illness in &mut patient.illnesses.acute {
            if let Some(line) = usual[illness.family()]
                && illness.course == Course::Treated
                && illness.since.get() == self.now
            {
                illness.follow_up_days = (line.at(illness.seriousness()) * factor) as f32;
            }
        }
        Some(factor)
    }

    /// At a release: asks the attending physician for the aftercare that is due first, and plans
    /// a follow-up event for each illness that has just been treated.
    #[inline]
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
            self.request_care(patient, patient.whereabouts.attending, wish);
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
        if let Some(due) = illness.follow_up_due()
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
            && let Some(due) = illness.follow_up_due()
        {
            self.cancel(due, patient, FollowUp::Acute(illness.id));
        }
    }

    /// The chronic illness is due for treatment, and nothing has been arranged.
    ///
    /// 1. A planned walk-in takes it on. A patient inside a practice tries again a little later.
    /// 2. Else an acute appointment that suits becomes the regular one.
    /// 3. Else they request care from their family physician.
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
        } else if !self.convert_acute_appointment(patient, wish) {
            self.request_care(patient, patient.ratings.family(), wish);
        }
    }

    /// Asks for the regular appointment that is due `after` from now, or else will ask then.
    #[inline]
    pub(super) fn arrange_chronic_care(&mut self, patient: &mut PatientMut<'_>, after: Span) {
        let wish = Wish { after: Some(after), ..self.regular_wish(patient) };
        self.request_care(patient, patient.ratings.family(), wish);
    }

    /// The regular visit that is due `after` from now takes place in no practice. A chronic
    /// patient asks again an interval later.
    pub(super) fn skip_regular_care(&mut self, patient: &mut PatientMut<'_>, after: Span) {
        if patient.whereabouts.chronic_family.is_some() {
            let next = self.now + after + patient.whereabouts.chronic_interval();
            self.remind_of_chronic_care(patient, next);
        }
    }

    pub(super) fn cancel_chronic_reminder(&mut self, patient: &mut PatientMut<'_>) {
        let reminder = std::mem::replace(&mut patient.appointments.chronic_reminder, Time::NEVER);
        self.cancel(reminder, patient.entity, FollowUp::Chronic);
    }

    pub(crate) fn remind_of_chronic_care(&mut self, patient: &mut PatientMut<'_>, time: Time) {
        let reminder = self.plan(time, patient.entity, FollowUp::Chronic);
        patient.appointments.chronic_reminder = reminder.time();
    }
}
