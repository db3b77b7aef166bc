//! What a handler works on: one patient's components, the physicians, the queue and the rules.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use super::patient::Habits;
use super::patient::appointments::{Appointments, Whereabouts};
use super::patient::illnesses::Illnesses;
use super::patient::ratings::{Choice, Ratings, adjusted};
use super::physician::Book;
use super::physician::tally::{Tally, Workload};
use super::physician::waiting_room::WaitingRoom;
use super::roster::Roster;
use super::rules::Rules;
use crate::engine::queue::EventQueue;
use crate::engine::signal::Notice;
use crate::engine::time::Time;
use crate::scenario::hours::HalfDay;

type PatientData = (
    &'static mut Illnesses,
    &'static mut Appointments,
    &'static mut Whereabouts,
    &'static mut Ratings,
    &'static mut Habits,
);
type PhysicianData =
    (&'static mut Book, &'static mut WaitingRoom, &'static mut Workload, &'static mut Tally);

pub(crate) struct PatientMut<'a> {
    pub entity: Entity,
    pub illnesses: &'a mut Illnesses,
    pub appointments: &'a mut Appointments,
    pub whereabouts: &'a mut Whereabouts,
    pub ratings: &'a mut Ratings,
    pub habits: &'a mut Habits,
}

pub(crate) struct PhysicianMut<'a> {
    pub entity: Entity,
    pub book: &'a mut Book,
    pub room: &'a mut WaitingRoom,
    pub workload: &'a mut Workload,
    pub tally: &'a mut Tally,
}

pub(crate) struct Patients<'a>(Query<'a, 'a, PatientData>);
pub(crate) struct Physicians<'a>(Query<'a, 'a, PhysicianData>);

/// Change ticks lie in other cache lines than their components, so handlers leave them alone.
#[inline]
fn untracked<'a, T>(value: Mut<'a, T>) -> &'a mut T {
    value.into_inner()
}

impl Patients<'_> {
    #[inline]
    pub(crate) fn get(&mut self, entity: Entity) -> PatientMut<'_> {
        let found = self.0.get_mut(entity).expect("patients stay for the whole run");
        PatientMut {
            entity,
            illnesses: untracked(found.0),
            appointments: untracked(found.1),
            whereabouts: untracked(found.2),
            ratings: untracked(found.3),
            habits: untracked(found.4),
        }
    }
}

impl Physicians<'_> {
    #[inline]
    pub(crate) fn get(&mut self, entity: Entity) -> PhysicianMut<'_> {
        let found = self.0.get_mut(entity).expect("physicians stay for the whole run");
        PhysicianMut {
            entity,
            book: untracked(found.0),
            room: untracked(found.1),
            workload: untracked(found.2),
            tally: untracked(found.3),
        }
    }
}

/// The one parameter of most handlers.
#[derive(SystemParam)]
pub(crate) struct Agents<'w, 's> {
    patients: Query<'w, 's, PatientData>,
    physicians: Query<'w, 's, PhysicianData>,
    queue: ResMut<'w, EventQueue>,
    rules: Res<'w, Rules>,
    roster: Res<'w, Roster>,
}

impl Agents<'_, '_> {
    #[inline]
    pub(crate) fn split(&mut self) -> (Patients<'_>, CareSeeking<'_>) {
        let care = CareSeeking {
            now: self.queue.now(),
            physicians: Physicians(self.physicians.reborrow()),
            queue: &mut self.queue,
            rules: &self.rules,
            roster: &self.roster,
        };
        (Patients(self.patients.reborrow()), care)
    }
}

/// The world as a patient meets it. Each process adds its own steps.
pub(crate) struct CareSeeking<'a> {
    pub now: Time,
    pub physicians: Physicians<'a>,
    pub queue: &'a mut EventQueue,
    pub rules: &'a Rules,
    pub roster: &'a Roster,
}

impl CareSeeking<'_> {
    #[inline]
    pub(crate) fn notify<N: Notice>(&mut self, notice: impl FnOnce() -> N) {
        self.queue.outbox.notify(notice);
    }

    #[inline]
    pub(crate) fn entity_of(&self, patient: &PatientMut<'_>, choice: Choice) -> Entity {
        self.roster.entity(patient.ratings.get(choice).physician)
    }

    #[inline]
    pub(crate) fn rate_appointment(
        &self,
        patient: &mut PatientMut<'_>,
        choice: Choice,
        change: f32,
    ) {
        patient.ratings.adjust(choice, change, self.rules.ratings.family_switch_factor);
    }

    #[inline]
    pub(crate) fn rate_walk_in<const N: usize>(
        &self,
        patient: &mut PatientMut<'_>,
        choice: Choice,
        half_day: HalfDay,
        changes: [f32; N],
    ) {
        let Ratings { considered, walk_in, .. } = patient.ratings;
        let rating = walk_in.entry(considered, choice, half_day, self.roster, &self.rules.ratings);
        *rating = changes.into_iter().fold(*rating, adjusted);
    }
}
