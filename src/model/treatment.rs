//! A physician calls a patient in, and releases them.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::agents::{Agents, CareSeeking, PatientMut, PhysicianMut};
use super::decisions::ServiceTime;
use super::events::{BreakEnd, Release};
use super::follow_up::cancel_reminder;
use super::notices::{Recovered, TreatmentEnded, TreatmentStarted};
use super::patient::considered::Choice;
use super::patient::illnesses::Stage;
use super::physician::waiting_room::Consultation;
use super::rules::Rules;
use super::scale::Scale;
use crate::engine::dispatch::{add_handler, add_pinned_handler};
use crate::engine::queue::{Due, EventQueue};
use crate::engine::signal::add_hook;
use crate::engine::time::Span;
use crate::model::strategy::treatment::Treatment;
use crate::model::strategy::visit::VisitKind;

pub(super) fn plugin(app: &mut App) {
    add_pinned_handler(app.world_mut(), release);
    add_handler(app.world_mut(), end_break);
    add_hook(app.world_mut(), 0, settle_service_time);
}

/// Starts a break that is due or else the next treatment, if the physician is free.
#[inline(always)]
pub(super) fn call_next_patient(
    physician: &mut PhysicianMut<'_>,
    queue: &mut EventQueue,
    rules: &Rules,
) {
    let (now, room) = (queue.now(), &mut *physician.room);
    if room.consultation.is_some() || physician.workload.activity().on_break {
        return;
    }
    if room.break_due > Span::ZERO {
        physician.workload.from(now).on_break = true;
        queue.schedule(
            now + std::mem::take(&mut room.break_due),
            Due::<BreakEnd>::new(physician.entity),
        );
        return;
    }
    let Some(visit) = room.call_next(now) else { return };
    let speed = room.treatment.speed(room.queued).clamp(0.0, 1.0);
    room.consultation =
        Some(Consultation { visit, waited: visit.waited(now), speed: speed as f32 });
    physician.workload.begin_treatment(now);
    let consultation = Span::from_minutes(visit.service_minutes.into());
    let service = ServiceTime { visit, speed, consultation, transition: rules.transition };
    if queue.outbox.is_heard::<ServiceTime>() {
        queue.outbox.defer(service, move |adjusted| ServiceTime { visit, speed, ..adjusted });
    } else {
        start_treatment(queue, &service, rules);
    }
}

fn settle_service_time(
    In(service): In<ServiceTime>,
    mut queue: ResMut<EventQueue>,
    rules: Res<Rules>,
) {
    start_treatment(&mut queue, &service, &rules);
}

#[inline(always)]
fn start_treatment(queue: &mut EventQueue, service: &ServiceTime, rules: &Rules) {
    let (now, visit) = (queue.now(), &service.visit);
    let service_time =
        (service.consultation.scaled(service.speed) + service.transition).max(Span::ZERO);
    let release = Due::<Release>::new(visit.physician).with_token(visit.patient.index_u32());
    if rules.scale == Scale::Small {
        queue.schedule_imminent(now + service_time, release);
    } else {
        queue.schedule(now + service_time, release);
    }
    queue.outbox.notify(|| TreatmentStarted {
        visit: *visit,
        waited: visit.waited(now),
        service_time,
    });
}

#[inline(always)]
fn release(In(release): In<Due<Release>>, mut agents: Agents) {
    let (mut patients, mut care) = agents.split();
    let mut physician = care.physicians.get(release.entity);
    let consultation = physician.room.consultation.take().expect("a release ends a treatment");
    let Consultation { visit, waited, .. } = consultation;
    let patient = &mut patients.get(visit.patient);

    physician.workload.end_treatment(care.now);
    physician.tally.treated[visit.kind as usize].add(waited);
    physician.tally.on_time +=
        u64::from((visit.kind != VisitKind::WalkIn) & (waited == Span::ZERO));
    physician.tally.km += visit.distance().0;
    care.queue.outbox.notify(|| TreatmentEnded { visit, waited });
    physician.tally.cured += treat_acute_illnesses(patient, care.queue);
    call_next_patient(&mut physician, care.queue, care.rules);
    let next = physician.room.in_treatment().map_or(visit.patient, |next| next.patient);

    care.rate_visit(patient, &consultation);
    patient.whereabouts.visits_under_way -= 1;
    patient.whereabouts.emergency = false;
    patient.whereabouts.attending = Choice(visit.choice);
    care.drop_acute_walk_in(patient);
    if visit.for_chronic_illness {
        care.arrange_chronic_care(patient, patient.whereabouts.habits.chronic_interval());
    }
    care.arrange_acute_aftercare(patient);
    if care.rules.scale == Scale::Small {
        patients.prefetch(next);
    }
}

fn end_break(In(end): In<Due<BreakEnd>>, mut agents: Agents) {
    let (_, mut care) = agents.split();
    let mut physician = care.physicians.get(end.entity);
    physician.workload.from(care.now).on_break = false;
    call_next_patient(&mut physician, care.queue, care.rules);
}

pub(super) fn take_break(In((entity, length)): In<(Entity, Span)>, mut agents: Agents) {
    let (_, mut care) = agents.split();
    let mut physician = care.physicians.get(entity);
    physician.room.break_due += length.max(Span::ZERO);
    call_next_patient(&mut physician, care.queue, care.rules);
}

impl CareSeeking<'_> {
    #[inline]
    fn rate_visit(&self, patient: &mut PatientMut<'_>, consultation: &Consultation) {
        let Consultation { visit, waited, speed } = consultation;
        let (choice, for_waiting) = (Choice(visit.choice), self.rules.wait_adjustment(*waited));
        if visit.kind == VisitKind::WalkIn {
            self.rate_walk_in(
                patient,
                choice,
                visit.half_day,
                [for_waiting, self.rules.ratings.treated_walk_in * speed],
            );
        } else {
            self.rate_appointment(patient, choice, for_waiting);
            self.rate_appointment(patient, choice, self.rules.ratings.treated_appointment * speed);
        }
    }
}

/// Starts the follow-up intervals anew, cures what has no duration, and counts those cures.
#[inline]
fn treat_acute_illnesses(patient: &mut PatientMut<'_>, queue: &mut EventQueue) -> u64 {
    let (entity, now) = (patient.entity, queue.now());
    let treated_before = std::mem::replace(&mut patient.illnesses.last_treated, now);
    let mut cures = 0;
    for illness in &mut patient.illnesses.acute {
        cancel_reminder(queue, entity, illness, treated_before);
        illness.stage = Stage::Treated;
        cures += u64::from(illness.ends().is_none());
    }
    for _ in 0..cures {
        let position = patient.illnesses.acute.iter().position(|illness| illness.ends().is_none());
        let illness = patient.illnesses.remove(position.expect("just counted"));
        queue.outbox.notify(|| Recovered { patient: entity, illness });
    }
    cures
}
