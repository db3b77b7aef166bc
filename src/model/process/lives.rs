//! Plugins add, remove, move and change patients: "Patients who come and go" in
//! `docs/background/model.md`.

use bevy_ecs::bundle::{Bundle, NoBundleEffect};

use super::incidence::{NextOnset, Proneness};
use super::prompted::{plan_illness, request_check};
use super::staff_changes::{VoidPlan, plan_anew};
use crate::engine::dispatch::deliver_notices;
use crate::engine::random::Key;
use crate::model::agents::appointments::Appointments;
use crate::model::agents::illnesses::{Illnesses, NewIllness};
use crate::model::agents::morbidity::Morbidity;
use crate::model::agents::patient::Traits;
use crate::model::agents::whereabouts::Whereabouts;
use crate::model::prelude::*;
use crate::model::streams::Streams;
use crate::model::warnings::Warnings;
use crate::scenario::balance::Choice;
use crate::scenario::homes::Address;
use crate::scenario::parameters::Parameters;
use crate::scenario::region::PatientSpec;

pub(crate) enum LifeChange {
    Arrival(u64, Address, Traits),
    Departure,
    Home(Address),
    Workplace(Option<Address>),
    Traits(Traits),
    Illness(NewIllness, Time),
    Check(Span),
}

/// The keys of a run under which each patient's number gives their streams.
pub(crate) struct PatientKeys {
    illness: Key,
    care: Key,
    rating: Key,
    traits: Key,
}

impl PatientKeys {
    pub(crate) fn new(streams: Streams) -> Self {
        let [illness, care, rating, traits] =
            ["illness", "care", "rating", "traits"].map(|name| streams.0.named(name));
        Self { illness, care, rating, traits }
    }

    /// For what is drawn of a patient who comes or changes during the run.
    fn traits(&self, number: u64) -> Key {
        self.traits.at(number)
    }

    /// The components of a patient who is there from `now` on, and knows no physician yet.
    pub(crate) fn patient(
        &self,
        number: u64,
        spec: PatientSpec,
        parameters: &Parameters,
        now: Time,
    ) -> impl Bundle<Effect: NoBundleEffect> + use<> {
        let own = |key: Key| key.at(number);
        let class = &parameters.age_classes[usize::from(spec.age_class)].value;
        (
            Patient { number, spec },
            Proneness::new(&spec, class, own(self.illness).stream(), now),
            Whereabouts::at_home(&spec, parameters, own(self.care).stream()),
            Ratings::new(own(self.rating)),
            (Illnesses::default(), Appointments::default(), Registration::none(&spec)),
        )
    }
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
            _ if world.get_entity(entity).is_err() => {}
            _ if world.get::<Patient>(entity).is_none() => world.resource_mut::<Warnings>().add(
                "`Care`",
                "a call for a patient was given another entity, and had no effect",
                "give an entity that has the component `Patient`",
            ),
            LifeChange::Illness(illness, onset) => plan_illness(world, entity, illness, onset),
            LifeChange::Check(within) => request_check(world, entity, within),
            LifeChange::Departure => depart(world, entity),
            LifeChange::Traits(traits) => change_traits(world, entity, traits),
            LifeChange::Home(_) | LifeChange::Workplace(_) => {
                void.extend(change_address(world, entity, change));
                unsettled.push(entity);
            }
        }
    }
    if !unsettled.is_empty() {
        void.extend(world.resource::<Rules>().pathway().settle_in(world, &unsettled));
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
    let mut spec = traits.of_newcomer(keys.traits(number), home, scenario.parameters());
    spec.need = scenario.region().cells[home.cell as usize].need;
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
            (registration.home, registration.cell, registration.former) =
                (location, cell, Choice::MAX);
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
                model.rules.pathway().follow_chronic_illness(patient);
                // A check that is planned or under way becomes their first regular visit.
                if !patient.has_regular_care_planned() && !model.is_at_regular_visit(patient) {
                    model.begin_chronic_care(patient);
                }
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

    fn is_at_regular_visit(&mut self, patient: &PatientMut<'_>) -> bool {
        let is_theirs =
            |visit: &Visit| visit.patient == patient.entity && visit.for_chronic_illness;
        patient.whereabouts.is_in_practice()
            && self.roster.entities.iter().any(|&physician| {
                let room = self.physicians.get(physician).room;
                room.visits().chain(room.in_treatment()).any(is_theirs)
            })
    }

    fn end_chronic_care(&mut self, patient: &mut PatientMut<'_>) {
        self.cancel_chronic_reminder(patient);
        self.cancel_appointment(patient, VisitKind::Regular);
        patient.whereabouts.walk_in.iter_mut().for_each(|it| it.for_chronic_illness = false);
        self.rules.pathway().follow_chronic_illness(patient);
        self.resume_acute_care(patient);
    }
}
