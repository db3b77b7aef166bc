//! What a handler works on: one patient's components, the physicians, the queue and the rules.

use bevy_ecs::prelude::*;

use super::lookahead::Lookahead;
use super::morbidity::Morbidity;
use super::patient::PatientData;
use super::patient::appointments::{Appointments, Whereabouts};
use super::patient::considered::Choice;
use super::patient::illnesses::Illnesses;
use super::patient::ratings::Ratings;
use super::physician::Book;
use super::physician::PhysicianData;
use super::physician::round::Round;
use super::physician::tally::{Tally, Workload};
use super::physician::waiting_room::WaitingRoom;
use super::roster::Roster;
use super::rules::Rules;
use super::scale::Scale;
use crate::engine::pinned::{Pinned, Read, Write};
use crate::engine::prefetch::prefetch;
use crate::engine::queue::EventQueue;
use crate::engine::rows::Rows;
use crate::engine::signal::Notice;
use crate::engine::time::Time;
use crate::scenario::hours::HalfDay;

pub(crate) struct PatientMut<'a> {
    pub entity: Entity,
    pub illnesses: &'a mut Illnesses,
    pub appointments: &'a mut Appointments,
    pub whereabouts: &'a mut Whereabouts,
    pub ratings: &'a mut Ratings,
}

pub(crate) struct PhysicianMut<'a> {
    pub entity: Entity,
    pub book: &'a mut Book,
    pub room: &'a mut WaitingRoom,
    pub workload: &'a mut Workload,
    pub tally: &'a mut Tally,
    pub round: &'a mut Round,
}

pub(crate) struct Patients<'a>(Rows<'a, PatientData>);
pub(crate) struct Physicians<'a>(Rows<'a, PhysicianData>);

impl Patients<'_> {
    #[inline(always)]
    pub(crate) fn get(&mut self, entity: Entity) -> PatientMut<'_> {
        let (whereabouts, illnesses, appointments, ratings) =
            self.0.get(entity).expect("the entity is a patient");
        PatientMut { entity, illnesses, appointments, whereabouts, ratings }
    }

    /// Starts to load the components of a patient who is not among the lookahead's.
    #[inline(always)]
    pub(crate) fn prefetch(&self, entity: Entity) {
        let (whereabouts, illnesses, appointments, ratings) = self.0.addresses(entity.index_u32());
        prefetch(whereabouts);
        prefetch(illnesses);
        prefetch(appointments);
        prefetch(ratings);
    }
}

impl Physicians<'_> {
    #[inline(always)]
    pub(crate) fn get(&mut self, entity: Entity) -> PhysicianMut<'_> {
        let (room, book, workload, tally, round) =
            self.0.get(entity).expect("the entity is a physician");
        PhysicianMut { entity, book, room, workload, tally, round }
    }
}

/// The one parameter of most handlers.
pub(crate) type Agents<'w, 's> = Pinned<
    'w,
    's,
    (PatientData, PhysicianData, Write<EventQueue>, Write<Morbidity>, Read<Rules>, Read<Roster>),
>;

impl Agents<'_, '_> {
    #[inline(always)]
    pub(crate) fn split(&mut self) -> (Patients<'_>, CareSeeking<'_>) {
        let (patients, physicians, queue, morbidity, rules, roster) = self.get();
        if let Some(ahead) = queue.buckets.ahead(rules.scale.batch()) {
            let lookahead =
                Lookahead { patients: &patients, physicians: &physicians, morbidity, roster };
            match rules.scale {
                Scale::Small => lookahead.fetch_for_small_region(ahead),
                Scale::Medium => lookahead.fetch_for_medium_region(ahead),
                Scale::Large => lookahead.fetch_for_large_region(ahead),
            };
        }
        let care = CareSeeking {
            now: queue.now(),
            physicians: Physicians(physicians),
            queue,
            morbidity,
            rules,
            roster,
        };
        (Patients(patients), care)
    }
}

/// The world as a patient meets it. Each process adds its own steps.
pub(crate) struct CareSeeking<'a> {
    pub now: Time,
    pub physicians: Physicians<'a>,
    pub queue: &'a mut EventQueue,
    pub morbidity: &'a mut Morbidity,
    pub rules: &'a Rules,
    pub roster: &'a Roster,
}

impl CareSeeking<'_> {
    #[inline(always)]
    pub(crate) fn notify<N: Notice>(&mut self, notice: impl FnOnce() -> N) {
        self.queue.outbox.notify(notice);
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
        walk_in.adjust(considered, choice, half_day, changes, (self.roster, &self.rules.ratings));
    }
}
