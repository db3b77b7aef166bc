//! A physician calls a patient in and releases them: "Treatment" in `docs/background/model.md`.

use crate::model::agents::waiting_room::Consultation;
use crate::model::prelude::*;
use crate::model::roles::Remit;
use crate::model::strategy::treatment::Treatment;

/// A treatment ends.
///
/// 1. The visit is counted, and it treats the patient's acute illnesses.
/// 2. The physician calls the next patient.
/// 3. The patient rates the visit, and gives up a walk-in that they no longer need.
/// 4. They arrange their regular care, if the visit was for it, and then their aftercare.
/// 5. They seek care for what the visit has left untreated.
#[inline]
pub(crate) fn release(
    model: &mut Model<'_>,
    patients: &mut Patients<'_>,
    physician: Entity,
    _: Release,
) {
    let consultation = model.end_consultation(physician);
    let visit = &consultation.visit;
    let Some(patient) = &mut patients.get(visit.patient) else {
        model.morbidity.take_departed(visit.patient);
        return model.call_next_patient(physician);
    };
    model.count_continuity(patient, visit);
    model.note(patient, || Observation::Treatment {
        by: visit.with.physician,
        walk_in: visit.kind == VisitKind::WalkIn,
        waited: consultation.waited,
        distance: visit.distance(),
        travel_time: visit.travel_time(),
    });
    let has_treated_all = model.treat_acute_illnesses(patient, visit);
    model.call_next_patient(physician);

    model.rate_visit(patient, &consultation);
    patient.whereabouts.visits_under_way -= 1;
    patient.whereabouts.emergency = false;
    patient.whereabouts.attending = Some(visit.with);
    model.drop_acute_walk_in(patient);
    let factor = model.space_planned_care(patient, physician);
    if visit.for_chronic_illness && patient.whereabouts.chronic_family.is_some() {
        let usual = patient.whereabouts.chronic_interval();
        model.arrange_chronic_care(patient, factor.map_or(usual, |factor| usual.scaled(factor)));
    }
    model.arrange_acute_aftercare(patient);
    if !has_treated_all {
        model.resume_acute_care(patient);
    }
}

/// A break is over.
///
/// 1. The physician calls the next patient.
pub(crate) fn end_break(
    model: &mut Model<'_>,
    _: &mut Patients<'_>,
    physician: Entity,
    _: BreakEnd,
) {
    model.physicians.get(physician).workload.from(model.now).on_break = false;
    model.call_next_patient(physician);
}

impl Model<'_> {
    pub(crate) fn take_break(&mut self, physician: Entity, length: Span) {
        self.physicians.get(physician).room.break_due += length.max(Span::ZERO);
        self.call_next_patient(physician);
    }

    /// If the physician is free, starts a break that is due, or else treats whom their strategy
    /// calls. A plugin may change how long that takes.
    #[inline(always)]
    pub(super) fn call_next_patient(&mut self, entity: Entity) {
        let (now, physician) = (self.now, self.physicians.get(entity));
        let room = physician.room;
        if room.consultation.is_some() || physician.workload.activity().on_break {
            return;
        }
        if room.break_due > Span::ZERO {
            physician.workload.from(now).on_break = true;
            let ends = now + std::mem::take(&mut room.break_due);
            self.plan(ends, entity, BreakEnd);
            return;
        }
        let visit = loop {
            let Some(visit) = room.call_next(now) else { return };
            if !self.morbidity.take_departed(visit.patient) {
                break visit;
            }
        };
        let (speed, waited) =
            (room.treatment.speed(room.queued).clamp(0.0, 1.0), visit.waited(now));
        room.consultation = Some(Consultation { visit, waited, speed: speed as f32 });
        physician.workload.begin_treatment(now);

        let minutes = f64::from(visit.service_minutes);
        let (consultation, factor) =
            (Span::from_minutes(minutes), speed * room.consultation_factor);
        let service = ServiceTime { visit, speed, consultation, transition: self.rules.transition };
        self.decide(
            service,
            #[inline(always)]
            move |model, service| {
                let service_time =
                    (service.consultation.scaled(factor) + service.transition).max(Span::ZERO);
                // Queues a `Release`, which `release` handles.
                model.plan_release(now + service_time, &visit);
                model.notify(|| TreatmentStarted { visit, waited, service_time });
            },
        );
    }

    #[inline]
    fn end_consultation(&mut self, physician: Entity) -> Consultation {
        let physician = self.physicians.get(physician);
        let consultation = physician.room.consultation.take().expect("a release ends a treatment");
        let (Consultation { visit, waited, .. }, tally) = (consultation, physician.tally);
        physician.workload.end_treatment(self.now);
        tally.treated[visit.kind as usize].add(waited);
        tally.on_time += u64::from((visit.kind != VisitKind::WalkIn) & (waited == Span::ZERO));
        tally.km += visit.distance().0;
        tally.remote += u64::from(visit.remote);
        tally.travel_time += visit.travel_time();
        tally.count_lead(visit.days_ahead);
        self.notify(|| TreatmentEnded { visit, waited });
        consultation
    }

    #[inline]
    fn count_continuity(&mut self, patient: &PatientMut<'_>, visit: &Visit) {
        let Some(before) = patient.whereabouts.attending else { return };
        let person = |physician| self.roster.listing(physician).first_place;
        let is_hub =
            || self.roster.team(self.roster.listing(before.physician).practice).hub.is_some();
        let is_the_same = person(before.physician) == person(visit.with.physician)
            && !(self.rules.has_lists && is_hub());
        self.physicians.get(visit.physician).tally.returning[usize::from(is_the_same)] += 1;
    }

    /// Treats each illness that the clinician's role may: its follow-up interval starts anew, and
    /// one without a duration is cured. Says whether that was all of them.
    #[inline]
    fn treat_acute_illnesses(&mut self, patient: &mut PatientMut<'_>, visit: &Visit) -> bool {
        let (mut position, mut has_treated_all) = (0, true);
        let agenda = self.agenda(patient, visit);
        while let Some(&illness) = patient.illnesses.acute.get(position) {
            let is_on_agenda = agenda.as_ref().is_none_or(|agenda| agenda.contains(&illness.id));
            if !is_on_agenda || !self.treats(visit.with.physician, &illness, visit.kind) {
                (position, has_treated_all) = (position + 1, false);
                continue;
            }
            position += usize::from(self.treat(patient, position, Course::Treated));
        }
        has_treated_all
    }

    /// Treats one illness, which then takes this `course`. Says whether the patient still has it.
    #[inline(always)]
    pub(super) fn treat(
        &mut self,
        patient: &mut PatientMut<'_>,
        position: usize,
        course: Course,
    ) -> bool {
        let illness = patient.illnesses.acute[position];
        self.judge_need(patient, position, self.now);
        self.cancel_follow_up(patient.entity, &illness);
        patient.illnesses.acute[position] = Illness { course, since: self.now.into(), ..illness };
        if illness.ends().is_none() {
            self.end_illness(patient, position);
        }
        illness.ends().is_some()
    }

    /// The illnesses that a visit has time for, unless that is all: first those not seen yet that
    /// can wait least, then those seen longest ago.
    #[inline]
    fn agenda(&self, patient: &PatientMut<'_>, visit: &Visit) -> Option<Vec<IllnessId>> {
        let (illnesses, most) = (&patient.illnesses.acute, usize::from(visit.most_illnesses));
        (illnesses.len() > most).then(|| {
            let mut agenda: Vec<_> = illnesses
                .iter()
                .filter(|it| self.treats(visit.with.physician, it, visit.kind))
                .collect();
            agenda.sort_by_key(|it| {
                (
                    !it.awaits_first_visit(),
                    it.awaits_first_visit().then(|| it.willingness()),
                    it.since.get(),
                )
            });
            agenda.into_iter().take(most).map(|illness| illness.id).collect()
        })
    }

    #[inline]
    pub(crate) fn remit(&self, physician: PhysicianNumber) -> &Remit {
        &self.rules.remits[usize::from(self.roster.listing(physician).role)]
    }

    #[inline]
    fn treats(&self, physician: PhysicianNumber, illness: &Illness, kind: VisitKind) -> bool {
        !self.rules.has_limited_roles || self.remit(physician).treats(illness, kind)
    }

    pub(super) fn treats_all(
        &self,
        patient: &PatientMut<'_>,
        physician: PhysicianNumber,
        kind: VisitKind,
    ) -> bool {
        patient.illnesses.acute.iter().all(|illness| self.treats(physician, illness, kind))
    }
}
