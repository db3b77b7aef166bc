//! Plugins add, remove, move and change patients: "Patients who come and go" in
//! `docs/background/model.md`.

use bevy_ecs::prelude::*;
use rand::RngExt;

use super::incidence::{NextOnset, Proneness};
use super::staff_changes::{READY, VoidPlan, plan_anew};
use super::{consideration, registration};
use crate::engine::dispatch::deliver_notices;
use crate::engine::time::Time;
use crate::model::agents::morbidity::Morbidity;
use crate::model::agents::patient::{Patient, Traits};
use crate::model::agents::registration::Registration;
use crate::model::context::{Model, PatientMut, with_model};
use crate::model::events::FollowUp;
use crate::model::spawn::{PatientKeys, Streams};
use crate::model::strategy::visit::VisitKind;
use crate::scenario::Scenario;
use crate::scenario::homes::Address;

pub(crate) enum LifeChange {
    Arrival(u64, Address, Traits),
    Departure,
    Home(Address),
    Workplace(Option<Address>),
    Traits(Traits),
}

/// Applies the changes that one system has asked for.
///
/// 1. Each takes effect in its turn. Whoever leaves or moves has their plans called off.
/// 2. Those with a new home or workplace get to know its physicians; with lists, they choose a practice.
/// 3. They make their plans anew.
pub(crate) fn change_lives(world: &mut World, changes: Vec<(Entity, LifeChange)>) {
    let (mut unsettled, mut void) = (Vec::new(), Vec::new());
    for (entity, change) in changes {
        match change {
            LifeChange::Arrival(number, home, traits) => {
                arrive(world, entity, number, home, traits);
                unsettled.push(entity);
            }
            _ if world.get::<Patient>(entity).is_none() => {}
            LifeChange::Departure => depart(world, entity),
            LifeChange::Traits(traits) => change_traits(world, entity, traits),
            LifeChange::Home(_) | LifeChange::Workplace(_) => {
                void.extend(change_address(world, entity, change));
                unsettled.push(entity);
            }
        }
    }
    if world.resource::<Scenario>().has_lists() {
        void.extend(registration::register_anew(world, &unsettled));
    } else if !unsettled.is_empty() {
        world.run_system_cached_with(consideration::introduce, &unsettled).expect(READY);
    }
    plan_anew(world, void);
}

fn with_patient<T>(
    world: &mut World,
    entity: Entity,
    work: impl FnOnce(&mut Model<'_>, &mut PatientMut<'_>) -> T,
) -> T {
    with_model(world, |model, patients| work(model, &mut patients.get(entity).expect("a patient")))
}

/// From then on the illnesses have not been drawn yet.
fn first_undrawn(world: &World) -> Time {
    world.resource::<Morbidity>().drawn_until
}

/// What `traits` leave open is drawn as for the scenario's population.
fn arrive(world: &mut World, entity: Entity, number: u64, home: Address, traits: Traits) {
    let (scenario, keys) =
        (world.resource::<Scenario>().clone(), PatientKeys::new(*world.resource::<Streams>()));
    let spec = traits.of_newcomer(keys.traits(number), home, scenario.parameters());
    let components = keys.patient(number, spec, scenario.parameters(), first_undrawn(world));
    world.entity_mut(entity).insert(components);
    with_patient(world, entity, |model, patient| model.begin_chronic_care(patient));
}

fn depart(world: &mut World, entity: Entity) {
    with_patient(world, entity, |model, patient| {
        model.call_off_all(patient);
        (0..patient.illnesses.acute.len()).for_each(|at| model.judge_need(patient, at, model.now));
    });
    // Listeners can still look the patient up.
    deliver_notices(world);
    world.try_despawn(entity).ok();
}

fn change_address(world: &mut World, entity: Entity, change: LifeChange) -> Vec<VoidPlan> {
    let Patient { number, mut spec } = *world.get(entity).expect("a patient");
    let mut registration = world.get_mut::<Registration>(entity).expect("a patient");
    match change {
        LifeChange::Workplace(work) => registration.work = work.map(Box::new),
        LifeChange::Home(Address { location, cell }) => {
            (registration.home, registration.cell) = (location, cell);
            (spec.location, spec.cell) = (location, cell);
            world.entity_mut(entity).insert(Patient { number, spec });
        }
        _ => {}
    }
    with_patient(world, entity, |model, patient| model.call_off_all(patient))
}

fn change_traits(world: &mut World, entity: Entity, traits: Traits) {
    let (scenario, keys) =
        (world.resource::<Scenario>().clone(), PatientKeys::new(*world.resource::<Streams>()));
    let (parameters, undrawn) = (scenario.parameters(), first_undrawn(world));
    let Patient { number, spec: before } = *world.get(entity).expect("a patient");
    let spec = traits.applied_to(before, keys.traits(number), parameters);
    let mut row = world.entity_mut(entity);
    row.insert(Patient { number, spec });
    if let Ok((mut proneness, mut next)) =
        row.get_components_mut::<(&mut Proneness, &mut NextOnset)>()
    {
        proneness.follow(&spec, parameters, &mut next, undrawn);
    }
    with_patient(world, entity, |model, patient| {
        patient.whereabouts.take_traits(&spec, parameters);
        match (before.chronic, spec.chronic) {
            (None, Some(_)) => {
                if !model.rules.has_lists {
                    patient.ratings.make_favourite_the_family();
                }
                model.begin_chronic_care(patient);
            }
            (Some(_), None) => model.end_chronic_care(patient),
            _ => {}
        }
    });
}

impl Model<'_> {
    /// A chronic patient first seeks regular care at a random moment of one interval.
    pub(crate) fn begin_chronic_care(&mut self, patient: &mut PatientMut<'_>) {
        if patient.whereabouts.chronic_family.is_some() {
            let first =
                patient.whereabouts.chronic_interval().scaled(patient.whereabouts.stream.random());
            self.remind_of_chronic_care(patient, self.now + first);
        }
    }

    fn end_chronic_care(&mut self, patient: &mut PatientMut<'_>) {
        let reminder = std::mem::replace(&mut patient.appointments.chronic_reminder, Time::NEVER);
        self.cancel(reminder, patient.entity, FollowUp::Chronic);
        self.cancel_appointment(patient, VisitKind::Regular);
        patient.whereabouts.walk_in.iter_mut().for_each(|it| it.for_chronic_illness = false);
        if !self.rules.has_lists {
            patient.ratings.set_family(None);
        }
        self.resume_acute_care(patient);
    }
}
