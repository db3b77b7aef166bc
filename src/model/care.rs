//! What plugins can do to patients and physicians.

use bevy_ecs::prelude::*;
use bevy_ecs::system::{SystemBuffer, SystemMeta, SystemParam};
use bevy_ecs::world::DeferredWorld;

use super::agents::illnesses::{IllnessId, NewIllness};
use super::agents::patient::Traits;
use super::agents::practice::Practice;
use super::context::with_model;
use super::process::lives::{LifeChange, change_lives};
use super::process::staff_changes::{Change, announce};
use crate::engine::time::{Span, Time};
use crate::scenario::homes::Address;
use crate::scenario::hours::OpeningHours;

/// A system parameter for acting on the model. Like Bevy's `Commands`, it conflicts with no
/// other parameter, and takes effect once the system has returned, at the same simulated moment.
///
/// Passing another entity where a physician or a practice is meant is a bug and panics. A call about
/// a patient who has left has no effect.
#[derive(SystemParam)]
pub struct Care<'w, 's> {
    commands: Commands<'w, 's>,
    lives: Deferred<'s, LifeChanges>,
}

/// They are applied together, since newcomers share one look at the physicians.
#[derive(Default)]
struct LifeChanges(Vec<(Entity, LifeChange)>);

impl SystemBuffer for LifeChanges {
    fn apply(&mut self, _: &SystemMeta, world: &mut World) {
        if !self.0.is_empty() {
            change_lives(world, std::mem::take(&mut self.0));
        }
    }

    fn queue(&mut self, _: &SystemMeta, mut world: DeferredWorld<'_>) {
        let changes = std::mem::take(&mut self.0);
        world.commands().queue(move |world: &mut World| change_lives(world, changes));
    }
}

impl Care<'_, '_> {
    /// Adds a patient with `components` of your own, who can fall ill from the next Monday on.
    ///
    /// All their draws are keyed by `number`. Give one that no other patient has, and that does
    /// not depend on anyone's care, so that comparisons stay paired.
    pub fn add_patient(
        &mut self,
        number: u64,
        home: Address,
        traits: Traits,
        components: impl Bundle,
    ) -> Entity {
        let patient = self.commands.spawn(components).id();
        self.lives.0.push((patient, LifeChange::Arrival(number, home, traits)));
        patient
    }

    /// Calls off a patient's plans, takes them off their list, and despawns them.
    pub fn remove_patient(&mut self, patient: Entity) {
        self.lives.0.push((patient, LifeChange::Departure));
    }

    /// Gives a patient another home. They start over with the physicians there, or with lists
    /// choose their practice anew, and make their plans anew.
    pub fn move_patient(&mut self, patient: Entity, home: Address) {
        self.lives.0.push((patient, LifeChange::Home(home)));
    }

    /// Like a move, but to a second place that the patient sets out from whenever that is nearer.
    pub fn set_workplace(&mut self, patient: Entity, work: Option<Address>) {
        self.lives.0.push((patient, LifeChange::Workplace(work)));
    }

    /// Changes a patient's age class or health. Their rate of illnesses follows from the next Monday on.
    pub fn change_patient(&mut self, patient: Entity, traits: Traits) {
        self.lives.0.push((patient, LifeChange::Traits(traits)));
    }

    /// Has a patient fall ill at `time`, or now if that has passed. `illness` is a [`NewIllness`],
    /// or just the position of a family of acute illnesses, which no age class needs to have.
    ///
    /// It shifts none of their other illnesses. If the patient has left by then, nothing happens.
    pub fn make_ill(&mut self, patient: Entity, illness: impl Into<NewIllness>, time: Time) {
        self.lives.0.push((patient, LifeChange::Illness(illness.into(), time)));
    }

    /// Asks the patient's usual practice for a check `within` some time from now. It becomes a
    /// [`CareRequest`](crate::plugin::CareRequest) of [`Purpose::Check`](crate::plugin::Purpose::Check),
    /// which a system can send to others.
    ///
    /// The check is a regular appointment, and takes the place of a later one. If the patient's
    /// regular care comes in time, nothing is asked. If no slot is free, they keep the plans that
    /// they had, and [`GaveUp`](crate::plugin::GaveUp) says so.
    pub fn request_appointment(&mut self, patient: Entity, within: Span) {
        self.lives.0.push((patient, LifeChange::Check(within)));
    }

    /// Lets an acute illness end at `time`, sooner or later than it would have.
    /// If the patient no longer has it, nothing changes.
    pub fn end_illness_at(&mut self, patient: Entity, illness: IllnessId, time: Time) {
        self.commands.queue(move |world: &mut World| {
            with_model(world, |model, patients| {
                if let Some(mut patient) = patients.get(patient) {
                    model.move_recovery(&mut patient, illness, time);
                }
            });
        });
    }

    /// Has a physician pause for `length`, after the present treatment if there is one.
    /// Patients go on arriving, and the break does not count as capacity.
    pub fn take_break(&mut self, physician: Entity, length: Span) {
        self.commands.queue(move |world: &mut World| {
            with_model(world, |model, _| model.take_break(physician, length));
        });
    }

    /// Calls off a physician's sessions that would open from `from` until before `until`.
    /// Patients know of it at once, and those who had planned on such a session plan anew.
    pub fn announce_absence(&mut self, physician: Entity, from: Time, until: Time) {
        self.change(physician, Change::Absence(from..until));
    }

    /// Ends a physician's practice. Their patients seek care elsewhere.
    pub fn retire(&mut self, physician: Entity) {
        self.change(physician, Change::Practising(false));
    }

    /// Starts the practice of a physician who was added for later, or who had retired.
    pub fn open_practice(&mut self, physician: Entity) {
        self.change(physician, Change::Practising(true));
    }

    /// Gives a physician other hours. All their appointments are made anew, earliest first.
    pub fn change_hours(&mut self, physician: Entity, hours: OpeningHours) {
        self.change(physician, Change::Hours(hours));
    }

    /// Retires all clinicians of a [`Practice`]. With lists, its patients are handed to the
    /// practice `successor` if that is open, and else choose anew.
    pub fn close_practice(&mut self, practice: Entity, successor: Option<Entity>) {
        self.commands.queue(move |world: &mut World| {
            const PRACTICE: &str = "the entity is a practice";
            let successor = successor.map(|it| world.get::<Practice>(it).expect(PRACTICE).number);
            let mut practice = world.get_mut::<Practice>(practice).expect(PRACTICE);
            practice.successor = successor;
            for clinician in practice.clinicians.clone() {
                announce(world, clinician, Change::Practising(false));
            }
        });
    }

    fn change(&mut self, physician: Entity, change: Change) {
        self.commands.queue(move |world: &mut World| announce(world, physician, change));
    }
}
