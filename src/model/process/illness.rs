//! An acute illness begins and ends: "Falling ill and recovering" in `docs/background/model.md`.

use crate::model::prelude::*;

/// A patient falls ill.
///
/// 1. They get the illness that `incidence` has drawn, and its recovery is planned.
/// 2. Unless they are about to be seen anyway, they seek care.
#[inline]
pub(crate) fn fall_ill(model: &mut Model<'_>, patient: &mut PatientMut<'_>, onset: Onset) {
    begin_illness(model, patient, model.morbidity.coming[onset.position]);
}

#[inline(always)]
pub(super) fn begin_illness(model: &mut Model<'_>, patient: &mut PatientMut<'_>, illness: Illness) {
    let illness = patient.illnesses.contract(illness);
    model.counts(patient).begun += 1;
    model.plan(illness.ends.get(), patient.entity, Recovery(illness.id));
    model.notify(|| FellIll { patient: patient.entity, illness });
    if !patient.whereabouts.is_about_to_be_seen() {
        model.request_care(patient, None, model.first_visit_wish(&illness));
    }
}

/// An illness ends by itself.
///
/// 1. If it was never seen, its need is judged.
/// 2. If it was the last, the patient is no emergency any more and gives up a planned walk-in.
/// 3. They then cancel their acute appointment, with their age class's probability.
#[inline]
pub(crate) fn recover(model: &mut Model<'_>, patient: &mut PatientMut<'_>, Recovery(id): Recovery) {
    let Some(position) = patient.illnesses.position(id) else { return };
    model.judge_need(patient, position, model.now);
    model.end_illness(patient, position);
    if !patient.illnesses.acute.is_empty() {
        return;
    }
    patient.whereabouts.emergency = false;
    model.drop_acute_walk_in(patient);
    let probability = model.rules.cancel_probability[usize::from(patient.whereabouts.age_class)];
    if patient.appointments.acute.is_some()
        && patient.whereabouts.stream.random::<f64>() < probability
    {
        model.cancel_appointment(patient, VisitKind::Acute);
    }
}

impl Model<'_> {
    #[inline(always)]
    pub(super) fn end_illness(&mut self, patient: &mut PatientMut<'_>, position: usize) {
        let illness = patient.illnesses.remove(position);
        let counts = self.counts(patient);
        counts.ended += 1;
        counts.ended_untreated += u64::from(!illness.was_treated());
        self.note(patient, || Observation::Recovery { treated: illness.was_treated() });
        self.notify(|| Recovered { patient: patient.entity, illness });
    }

    /// Moves the end of an illness, and with it the question whether it needs a follow-up.
    pub(crate) fn move_recovery(
        &mut self,
        patient: &mut PatientMut<'_>,
        id: IllnessId,
        ends: Time,
    ) {
        let Some(position) = patient.illnesses.position(id) else { return };
        let before = patient.illnesses.acute[position];
        self.cancel(before.ends.get(), patient.entity, Recovery(id));
        let ends = self.plan(ends, patient.entity, Recovery(id)).time();
        patient.illnesses.acute[position].ends = ends.into();
        if matches!(before.course, Course::Treated | Course::AwaitingFollowUp) {
            self.cancel_follow_up(patient.entity, &before);
            self.plan_follow_up(patient, position);
        }
    }
}
