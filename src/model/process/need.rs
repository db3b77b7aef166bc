//! Whether care has met a need: "Unmet need" in `docs/background/model.md`.

use crate::model::prelude::*;

impl Model<'_> {
    /// An illness that is first seen after this time is seen late.
    #[inline]
    pub(super) fn needed_by(&self, illness: &Illness) -> Time {
        illness.since.get() + illness.willingness() + self.rules.grace
    }

    /// Counts the need of an illness that is not seen `until` then, unless it has been counted.
    #[inline(always)]
    pub(super) fn judge_need(&mut self, patient: &PatientMut<'_>, position: usize, until: Time) {
        self.count_need(patient, position, until, false);
    }

    /// The same. If care `has_failed` the patient, their need is unmet however soon it ends.
    #[inline(always)]
    pub(super) fn count_need(
        &mut self,
        patient: &PatientMut<'_>,
        position: usize,
        until: Time,
        has_failed: bool,
    ) {
        let illness = &patient.illnesses.acute[position];
        if illness.awaits_judgement() {
            let late = until > self.needed_by(illness);
            let unmet = has_failed || self.is_unmet(illness, until);
            let counts = self.counts(patient);
            counts.needs += 1;
            counts.unmet_needs += u64::from(unmet);
            counts.seen_late += u64::from(late);
            let illness = illness.id;
            self.note(patient, || Observation::Need { unmet, late });
            self.notify(|| NeedJudged { patient: patient.entity, illness, unmet, late });
        }
    }

    /// Whether an illness is late by now, and has not been counted yet.
    #[inline]
    pub(crate) fn is_overdue(&self, illness: &Illness) -> bool {
        illness.awaits_judgement() && self.now > self.needed_by(illness)
    }

    /// Whether an illness that is not seen `until` then is unmet need: the patient was turned away
    /// with it, or their willingness to wait and the working hours of grace are over.
    #[inline(always)]
    pub(crate) fn is_unmet(&self, illness: &Illness, until: Time) -> bool {
        let (onset, willingness) = (illness.since.get(), illness.willingness());
        illness.course == Course::TurnedAway
            || until > onset + willingness
                && until > self.rules.unmet_need.deadline(onset, willingness)
    }

    /// Counts the illnesses that are late by now, since some may never be seen or end.
    pub(crate) fn judge_overdue_needs(&mut self, patient: &mut PatientMut<'_>) {
        for position in 0..patient.illnesses.acute.len() {
            if self.is_overdue(&patient.illnesses.acute[position]) {
                self.judge_need(patient, position, self.now);
                patient.illnesses.acute[position].course = Course::Overdue;
            }
        }
    }
}
