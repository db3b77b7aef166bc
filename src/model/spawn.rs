//! Filling the world with clinicians, patients and practices, and their first events.

use std::sync::Arc;

use bevy_ecs::prelude::*;

use super::agents::appointments::Appointments;
use super::agents::illnesses::Illnesses;
use super::agents::morbidity::Morbidity;
use super::agents::patient::Patient;
use super::agents::physician::{Book, Physician, Shift};
use super::agents::practice::Practice;
use super::agents::ratings::Ratings;
use super::agents::registration::Registration;
use super::agents::tally::{Tally, Workload};
use super::agents::waiting_room::WaitingRoom;
use super::agents::whereabouts::Whereabouts;
use super::context::with_model;
use super::parts::Part;
use super::process::consideration::form_opinions;
use super::process::incidence::Proneness;
use super::process::registration::{noise, register_everyone};
use super::roster::{PhysicianNumber, PracticeNumber, Roster};
use super::rules::Rules;
use super::staff::Staff;
use super::strategy::Strategies;
use super::tuning::walk_in_ratings::make_tables_early;
use crate::engine::random::Key;
use crate::engine::time::Time;
use crate::scenario::Scenario;
use crate::scenario::balance::Balance;
use crate::scenario::parameters::Parameters;
use crate::scenario::region::{PatientSpec, PhysicianSpec};

/// The root of a run's random numbers.
#[derive(Resource, Clone, Copy)]
pub struct Streams(pub(crate) Key);

impl Streams {
    pub(crate) fn of(scenario: &Scenario, run: u32) -> Self {
        Self(Key::new(scenario.parameters().seed).at(run.into()))
    }

    /// A key for this seed and run that no other `purpose` shares.
    ///
    /// Give each patient their own stream with `.at(patient.number()).stream()`.
    pub fn key(&self, purpose: &str) -> Key {
        self.0.named("plugin").named(purpose)
    }
}

pub(crate) fn populate(world: &mut World) {
    let scenario = world.resource::<Scenario>().clone();
    let staff = world.remove_resource::<Staff>().expect("a run is populated once");
    let mut roster = staff.roster();
    let (part, streams) = (world.get_resource::<Part>().cloned(), *world.resource::<Streams>());
    let balance = part.as_ref().map(|part| Arc::clone(&part.choices.balance)).or_else(|| {
        let rule = scenario.parameters().registration.as_ref()?;
        Some(Arc::new(Balance::new(&scenario, rule, &staff.providers(), Some(noise(streams.0)))))
    });
    if let Some(balance) = balance {
        roster.of_region = vec![None; balance.keys.len()];
        for (index, team) in roster.teams.iter_mut().enumerate() {
            let id = staff.specs()[team.clinicians[0].index()].practice();
            team.in_region = part.as_ref().and_then(|part| part.of.position(id)).unwrap_or(index);
            roster.of_region[team.in_region] = Some(PracticeNumber::new(index));
        }
        (roster.longest_km, roster.balance) =
            (balance.catchments.longest_km, Some(balance.clone()));
    }
    roster.entities = spawn_physicians(world, staff.specs().to_vec(), scenario.parameters());
    let keys = PatientKeys::new(streams);
    let patient = |(number, spec): (u32, _)| {
        keys.patient(number.into(), spec, scenario.parameters(), Time::START)
    };
    let patients: Vec<_> = match &part {
        Some(part) => {
            world.spawn_batch(part.patients(&scenario).into_iter().map(patient)).collect()
        }
        None => {
            let numbered =
                scenario.patients().iter().enumerate().map(|(at, &spec)| (at as u32, spec));
            world.spawn_batch(numbered.map(patient)).collect()
        }
    };
    spawn_practices(world, &mut roster);
    world.resource_mut::<Morbidity>().counts.resize(1 + roster.teams.len(), Default::default());
    world.insert_resource(Rules::new(&scenario, &roster));
    world.insert_resource(roster);

    if scenario.has_lists() {
        register_everyone(world);
    } else {
        const READY: &str = "its resources have just been added";
        world.run_system_cached(form_opinions).expect(READY);
        world.run_system_cached(make_tables_early).expect(READY);
    }
    plan_first_events(world, &patients);
}

fn spawn_physicians(
    world: &mut World,
    specs: Vec<PhysicianSpec>,
    parameters: &Parameters,
) -> Vec<Entity> {
    let spawn = |(index, spec): (usize, PhysicianSpec)| {
        let (number, strategies) = (PhysicianNumber::new(index), world.resource::<Strategies>());
        let book = Book(strategies.book(&spec, &spec.hours, parameters));
        let room = WaitingRoom::new(
            strategies.treatment[&spec.treatment](&spec.hours),
            strategies.admission[&spec.admission](&spec.hours),
        );
        let work = (Workload::default(), Tally::default(), Shift::new(number));
        world.spawn((Physician { number, spec }, book, room, work)).id()
    };
    specs.into_iter().enumerate().map(spawn).collect()
}

/// The keys of a run under which each patient's number gives their streams.
pub(super) struct PatientKeys {
    illness: Key,
    care: Key,
    rating: Key,
    traits: Key,
}

impl PatientKeys {
    pub(super) fn new(Streams(run): Streams) -> Self {
        let [illness, care, rating, traits] =
            ["illness", "care", "rating", "traits"].map(|name| run.named(name));
        Self { illness, care, rating, traits }
    }

    /// For what is drawn of a patient who comes or changes during the run.
    pub(super) fn traits(&self, number: u64) -> Key {
        self.traits.at(number)
    }

    /// The components of a patient who is there from `now` on, and knows no physician yet.
    pub(super) fn patient(
        &self,
        number: u64,
        spec: PatientSpec,
        parameters: &Parameters,
        now: Time,
    ) -> impl Bundle<Effect: bevy_ecs::bundle::NoBundleEffect> + use<> {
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

fn spawn_practices(world: &mut World, roster: &mut Roster) {
    for (index, team) in roster.teams.iter_mut().enumerate() {
        let clinicians: Vec<_> =
            team.clinicians.iter().map(|it| roster.entities[it.index()]).collect();
        let first = &world.get::<Physician>(clinicians[0]).expect("just spawned").spec;
        let practice = Practice {
            number: PracticeNumber::new(index),
            id: first.practice().into(),
            name: first.name.clone(),
            location: first.location,
            clinicians,
            list_size: 0,
            is_open: team.is_open(),
            is_newcomer: false,
            successor: None,
        };
        team.entity = world.spawn(practice).id();
    }
}

/// Each physician's first session, and a first regular visit within each chronic interval.
fn plan_first_events(world: &mut World, everyone: &[Entity]) {
    with_model(world, |model, patients| {
        model.roster.entities.iter().for_each(|&physician| model.restart_sessions(physician));
        for &entity in everyone {
            patients.get(entity).iter_mut().for_each(|patient| model.begin_chronic_care(patient));
        }
    });
}
