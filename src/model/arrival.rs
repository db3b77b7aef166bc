//! A patient reaches a practice, and is admitted or turned away.

use bevy_app::App;
use bevy_ecs::prelude::*;
use rand::RngExt;

use super::agents::{Agents, CareSeeking, PatientMut};
use super::decisions::{Attendance, VisitMode};
use super::events::{Arrival, ArrivalToken};
use super::notices::{Arrived, Missed, Rejected};
use super::patient::considered::Choice;
use super::patient::ratings::Ratings;
use super::roster::{PhysicianNumber, Sitting};
use super::scale::Scale;
use super::treatment::call_next_patient;
use crate::engine::dispatch::add_pinned_handler;
use crate::engine::prefetch::prefetch;
use crate::engine::queue::Due;
use crate::engine::signal::add_hook;
use crate::engine::time::{Span, Time};
use crate::model::strategy::admission::{Admission, AtTheDoor};
use crate::model::strategy::visit::{Visit, VisitKind};

pub(super) fn plugin(app: &mut App) {
    add_pinned_handler(app.world_mut(), arrive);
    add_hook(app.world_mut(), 0, settle_attendance);
    add_hook(app.world_mut(), 0, settle_mode);
}

/// The appointment or walk-in that is due, taken out of the patient's plans.
#[derive(Clone, Copy)]
struct Plan {
    patient: Entity,
    kind: VisitKind,
    choice: Choice,
    physician: PhysicianNumber,
    km: f32,
    sitting: Sitting,
    due: Time,
    for_chronic_illness: bool,
}

#[inline(always)]
fn arrive(In(arrival): In<Due<Arrival>>, mut agents: Agents) {
    const PLANNED: &str = "an arrival is cancelled with its plan";
    let (mut patients, mut care) = agents.split();
    let patient = &mut patients.get(arrival.entity);
    let token = ArrivalToken(arrival.token);
    let (kind, physician) = (token.kind(), token.physician());
    let plan = if kind == VisitKind::WalkIn {
        let walk_in = patient.whereabouts.walk_in.take().expect(PLANNED);
        let (choice, for_chronic_illness) = (walk_in.choice, walk_in.for_chronic_illness);
        if care.rules.scale == Scale::Small {
            // For the release, which the lookahead does not see there.
            let Ratings { considered, walk_in: ratings, .. } = &*patient.ratings;
            prefetch(ratings.address(considered.len(), walk_in.half_day, choice));
        }
        Plan {
            patient: patient.entity,
            kind,
            choice,
            physician,
            km: walk_in.km,
            sitting: walk_in.sitting(),
            due: care.now,
            for_chronic_illness,
        }
    } else {
        let appointment = patient.appointments.of_kind(kind).take().expect(PLANNED);
        let (choice, due) = (appointment.choice, appointment.time);
        let sitting = care.roster.listing(physician).sitting(appointment.session, due);
        let plan = Plan {
            patient: patient.entity,
            kind,
            choice,
            physician,
            km: *patient.appointments.km(kind),
            sitting,
            due,
            for_chronic_illness: kind == VisitKind::Regular,
        };
        if care.queue.outbox.is_heard::<Attendance>() {
            let (physician, lead_time) =
                (care.roster.entity(physician), Span::from_days(appointment.lead_days.into()));
            let attendance =
                Attendance { patient: patient.entity, physician, kind, lead_time, attends: true };
            return care
                .queue
                .outbox
                .defer(attendance, move |attendance| (plan, attendance.attends));
        }
        plan
    };
    care.attend(patient, plan);
}

fn settle_attendance(In((plan, attends)): In<(Plan, bool)>, mut agents: Agents) {
    let (mut patients, mut care) = agents.split();
    let patient = &mut patients.get(plan.patient);
    if attends {
        return care.attend(patient, plan);
    }
    let physician = care.roster.entity(plan.physician);
    care.notify(|| Missed { patient: plan.patient, physician, kind: plan.kind });
    if plan.for_chronic_illness {
        care.remind_of_chronic_care(patient, care.now.max(plan.due));
    }
    care.uncover(patient);
    care.resume_acute_care(patient);
}

fn settle_mode(In((visit, plan)): In<(Visit, Plan)>, mut agents: Agents) {
    let (mut patients, mut care) = agents.split();
    care.knock(&mut patients.get(visit.patient), visit, plan);
}

impl CareSeeking<'_> {
    #[inline(always)]
    fn attend(&mut self, patient: &mut PatientMut<'_>, plan: Plan) {
        let Plan { kind, choice, physician, km, sitting, due, for_chronic_illness, .. } = plan;
        let sessions = self.roster.listing(physician).hours.sessions();
        let service = self.rules.service[usize::from(kind == VisitKind::WalkIn)];
        let visit = Visit {
            patient: patient.entity,
            physician: self.roster.entity(physician),
            kind,
            arrived: self.now,
            half_day: sessions[usize::from(sitting.session)].half_day(),
            emergency: patient.whereabouts.emergency,
            for_chronic_illness,
            remote: false,
            due,
            km,
            // Drawn here, while the patient's stream is at hand.
            service_minutes: patient.whereabouts.habits.stream.sample(service),
            choice: choice.0,
        };
        if self.queue.outbox.is_heard::<VisitMode>() {
            let mode = VisitMode { visit, remote: false };
            self.queue
                .outbox
                .defer(mode, move |mode| (Visit { remote: mode.remote, ..visit }, plan));
        } else {
            self.knock(patient, visit, plan);
        }
    }

    #[inline(always)]
    fn knock(&mut self, patient: &mut PatientMut<'_>, visit: Visit, plan: Plan) {
        self.notify(|| Arrived { visit });
        let (listing, sitting) = (self.roster.listing(plan.physician), plan.sitting);
        let mut physician = self.physicians.get(visit.physician);
        let door = AtTheDoor {
            visit: &visit,
            buffer_ends: listing.buffer_end(sitting, self.rules.buffer),
            waiting: physician.room.waiting(),
            book: &physician.book.0,
            session: sitting.session,
            opens: sitting.opens,
        };
        if physician.room.admission.admits(&door) {
            patient.whereabouts.visits_under_way += 1;
            physician.room.seat(visit, sitting.opens);
            call_next_patient(&mut physician, self.queue, self.rules);
        } else {
            physician.tally.rejected[visit.kind as usize] += 1;
            self.turn_away(patient, visit);
        }
    }

    #[cold]
    fn turn_away(&mut self, patient: &mut PatientMut<'_>, visit: Visit) {
        self.notify(|| Rejected { visit });
        let (choice, ratings) = (Choice(visit.choice), &self.rules.ratings);
        if visit.kind == VisitKind::WalkIn {
            self.rate_walk_in(patient, choice, visit.half_day, [ratings.rejected_walk_in]);
        } else {
            self.rate_appointment(patient, choice, ratings.rejected_appointment);
        }
        patient.whereabouts.emergency = true;
        self.uncover(patient);
        let chronic_walk_in =
            self.drop_walk_in(patient).is_some_and(|walk_in| walk_in.for_chronic_illness);
        self.plan_walk_in(patient, Span::ZERO, visit.for_chronic_illness || chronic_walk_in);
    }
}
