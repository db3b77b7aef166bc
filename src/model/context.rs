//! What a rule works on: one patient's components, the physicians, the queue and the parameters.

use bevy_ecs::prelude::*;

use super::agents::appointments::Appointments;
use super::agents::diary::{DiaryEntry, Observation};
use super::agents::illnesses::Illnesses;
use super::agents::morbidity::{Morbidity, PatientCounts};
use super::agents::patient::Patient;
use super::agents::physician::{Book, Shift};
use super::agents::ratings::Ratings;
use super::agents::registration::Registration;
use super::agents::tally::{Tally, Workload};
use super::agents::waiting_room::WaitingRoom;
use super::agents::whereabouts::Whereabouts;
use super::events::Event;
use super::roster::{PhysicianNumber, Roster};
use super::rules::Rules;
use super::tuning::vacancies::Vacancies;
use crate::engine::queue::{EventQueue, Planned};
use crate::engine::raw::rows::{Column, Components, Rows};
use crate::engine::raw::stage::{Single, Stage};
use crate::engine::signal::{Decision, Notice};
use crate::engine::time::{Span, Time};

pub(crate) struct PatientMut<'a> {
    pub entity: Entity,
    pub illnesses: &'a mut Illnesses,
    pub appointments: &'a mut Appointments,
    pub whereabouts: &'a mut Whereabouts,
    pub ratings: &'a mut Ratings,
    pub registration: &'a mut Registration,
}

impl PatientMut<'_> {
    /// Whether they have an appointment, a walk-in or a reminder for regular care.
    pub(crate) fn has_regular_care_planned(&self) -> bool {
        self.appointments.regular.is_some()
            || self.appointments.chronic_reminder().is_some()
            || self.whereabouts.walks_in_for_chronic_illness()
    }
}

pub(crate) struct PhysicianMut<'a> {
    pub book: &'a mut Book,
    pub room: &'a mut WaitingRoom,
    pub workload: &'a mut Workload,
    pub tally: &'a mut Tally,
    pub shift: &'a mut Shift,
}

const STAY: &str = "the entity is a physician: retire them, never despawn them";

type PatientRow = Components<(Whereabouts, Illnesses, Appointments, Ratings, Registration)>;
type PhysicianRow = Components<(WaitingRoom, Book, Workload, Tally, Shift)>;

pub(crate) struct Patients<'a>(pub(super) Rows<'a, PatientRow>, pub(super) &'a Column<Patient>);
pub(crate) struct Physicians<'a>(pub(super) Rows<'a, PhysicianRow>);

impl Patients<'_> {
    /// `None` if a plugin has despawned them.
    #[inline(always)]
    pub(crate) fn get(&mut self, entity: Entity) -> Option<PatientMut<'_>> {
        let (whereabouts, illnesses, appointments, ratings, registration) = self.0.get(entity)?;
        Some(PatientMut { entity, illnesses, appointments, whereabouts, ratings, registration })
    }
}

impl Physicians<'_> {
    #[inline(always)]
    pub(crate) fn get(&mut self, entity: Entity) -> PhysicianMut<'_> {
        let (room, book, workload, tally, shift) = self.0.get(entity).expect(STAY);
        PhysicianMut { book, room, workload, tally, shift }
    }

    /// For looking into several books at once.
    #[inline(always)]
    pub(crate) fn book(&self, entity: Entity) -> &Book {
        self.0.read(entity).expect(STAY).1
    }
}

/// All of the world but the patients. Each rule file adds its rules as methods.
pub(crate) struct Model<'a> {
    pub now: Time,
    pub physicians: Physicians<'a>,
    pub queue: &'a mut EventQueue,
    pub morbidity: &'a mut Morbidity,
    pub vacancies: &'a mut Vacancies,
    pub rules: &'a Rules,
    pub roster: &'a Roster,
}

#[inline(always)]
pub(super) fn enter<'a>(stage: &'a mut Stage<'_>) -> (Model<'a>, Patients<'a>) {
    let (patients, identities, physicians, queue, morbidity, vacancies, rules, roster) = stage
        .get::<(
            PatientRow,
            Column<Patient>,
            PhysicianRow,
            Single<EventQueue>,
            Single<Morbidity>,
            Single<Vacancies>,
            Single<Rules>,
            Single<Roster>,
        )>();
    let (now, physicians) = (queue.now(), Physicians(physicians));
    (
        Model { now, physicians, queue, morbidity, vacancies, rules, roster },
        Patients(patients, identities),
    )
}

/// Applies rules from outside a handler.
pub(crate) fn with_model<T>(
    world: &mut World,
    work: impl FnOnce(&mut Model<'_>, &mut Patients<'_>) -> T,
) -> T {
    let mut stage = Stage::new(world);
    let (mut model, mut patients) = enter(&mut stage);
    work(&mut model, &mut patients)
}

impl Model<'_> {
    /// Makes `event` happen to `agent` at `time`, or now if that has passed.
    #[inline(always)]
    pub(crate) fn plan<E: Event>(&mut self, time: Time, agent: Entity, event: E) -> Planned {
        self.queue.plan(time, event.about(agent))
    }

    /// Takes an event back. A patient's plans have no room for handles, so they name it again.
    #[inline(always)]
    pub(crate) fn cancel<E: Event>(&mut self, time: Time, agent: Entity, event: E) {
        self.queue.cancel(time, event.about(agent));
    }

    /// Tells the listeners, once the handler has returned.
    #[inline(always)]
    pub(crate) fn notify<N: Notice>(&mut self, notice: impl FnOnce() -> N) {
        self.queue.outbox.notify(notice);
    }

    /// Goes on with `then`: at once, or if plugins adjust `decision`, after they have.
    #[inline(always)]
    pub(crate) fn decide<D: Decision>(
        &mut self,
        decision: D,
        then: impl FnOnce(&mut Model<'_>, D) + Send + Sync + 'static,
    ) {
        if !self.queue.outbox.is_heard::<D>() {
            return then(self, decision);
        }
        self.queue.outbox.defer(decision, |stage, decision| then(&mut enter(stage).0, decision));
    }

    /// Like [`decide`](Self::decide), for a decision about `patient`.
    #[inline(always)]
    pub(crate) fn decide_for<D: Decision>(
        &mut self,
        patient: &mut PatientMut<'_>,
        decision: D,
        then: impl FnOnce(&mut Model<'_>, &mut PatientMut<'_>, D) + Send + Sync + 'static,
    ) {
        if !self.queue.outbox.is_heard::<D>() {
            return then(self, patient, decision);
        }
        let entity = patient.entity;
        self.queue.outbox.defer(decision, move |stage, decision| {
            let (mut model, mut patients) = enter(stage);
            if let Some(mut patient) = patients.get(entity) {
                then(&mut model, &mut patient, decision);
            }
        });
    }

    /// Where this year's illnesses and requests of `patient` are counted.
    #[inline(always)]
    pub(crate) fn counts(&mut self, patient: &PatientMut<'_>) -> &mut PatientCounts {
        // Without lists nobody has a practice, and looking that up would cost a cache line.
        let practice = if self.rules.has_lists { patient.registration.practice } else { None };
        self.morbidity.counts_of(practice)
    }

    /// Notes what `patient` has met with, if results are recorded by place.
    #[inline(always)]
    pub(crate) fn note(
        &mut self,
        patient: &PatientMut<'_>,
        observation: impl FnOnce() -> Observation,
    ) {
        if let Some(diary) = &mut self.morbidity.diary {
            diary.push(DiaryEntry {
                patient: patient.entity,
                cell: patient.registration.cell,
                age_class: patient.whereabouts.age_class,
                is_chronic: patient.whereabouts.chronic_family.is_some(),
                observation: observation(),
            });
        }
    }

    #[inline(always)]
    pub(crate) fn travel_time(
        &self,
        patient: &PatientMut<'_>,
        to: PhysicianNumber,
        km: f32,
    ) -> Span {
        let travel = &self.rules.travel;
        if travel.is_by_line() {
            travel.time_by_line(km)
        } else {
            travel.time(patient.registration, self.roster.listing(to), km)
        }
    }

    /// From deciding on a visit to arriving, at the least.
    #[inline(always)]
    pub(crate) fn time_to_reach(
        &self,
        patient: &PatientMut<'_>,
        to: PhysicianNumber,
        km: f32,
    ) -> Span {
        self.rules.travel.preparation + self.travel_time(patient, to, km)
    }
}
