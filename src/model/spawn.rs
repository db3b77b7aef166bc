//! Filling the world with patients and physicians, and their first events.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use rand::RngExt;

use super::agents::Agents;
use super::consideration::form_opinions;
use super::incidence::Constitution;
use super::patient::Patient;
use super::patient::appointments::{Appointments, Whereabouts};
use super::patient::habits::Habits;
use super::patient::illnesses::Illnesses;
use super::patient::ratings::Ratings;
use super::physician::round::Round;
use super::physician::tally::{Tally, Workload};
use super::physician::waiting_room::WaitingRoom;
use super::physician::{Book, Physician};
use super::roster::{Listing, PhysicianNumber, Roster};
use super::rules::Rules;
use super::staff::Staff;
use crate::engine::random::Key;
use crate::engine::time::{Span, Time};
use crate::model::strategy::Strategies;
use crate::scenario::Scenario;

/// The root of a run's random numbers.
#[derive(Resource, Clone, Copy)]
pub struct Streams(pub(crate) Key);

impl Streams {
    /// A key for this seed and run that no other `purpose` shares.
    ///
    /// Give each patient their own stream with `.at(patient.number()).stream()`.
    pub fn key(&self, purpose: &str) -> Key {
        self.0.named("plugin").named(purpose)
    }
}

pub(crate) fn populate(world: &mut World) {
    const READY: &str = "its resources are there from the start";
    let scenario = world.resource::<Scenario>().clone();
    world.insert_resource(Rules::new(&scenario));
    spawn_physicians(world, &scenario);
    spawn_patients(world, &scenario);
    world.run_system_cached(form_opinions).expect(READY);
    world.run_system_cached(queue_first_events).expect(READY);
}

fn spawn_physicians(world: &mut World, scenario: &Scenario) {
    let staff = world.remove_resource::<Staff>().expect("a run is populated once");
    let first_places = staff.first_places();
    let mut places = BTreeMap::new();
    let (mut listings, mut entities, mut keys) = (Vec::new(), Vec::new(), Vec::new());
    for (index, (spec, practising)) in staff.specs.into_iter().zip(staff.practising).enumerate() {
        let [number, first_place] =
            [index, first_places[index]].map(|index| PhysicianNumber(index as u16));
        let place = places.entry(first_place).and_modify(|place| *place += 1).or_insert(0);
        keys.push(Key::new(*place).named(&spec.id));
        listings.push(Listing::new(spec.location, spec.hours.clone(), practising, first_place));
        let strategies = world.resource::<Strategies>();
        let book = Book(strategies.scheduling[&spec.scheduling](&spec.hours));
        let room = WaitingRoom::new(
            strategies.treatment[&spec.treatment](&spec.hours),
            strategies.admission[&spec.admission](&spec.hours),
        );
        let physician = (
            Physician { number, spec },
            book,
            room,
            Workload::default(),
            Tally::default(),
            Round::new(number),
        );
        entities.push(world.spawn(physician).id());
    }
    world.insert_resource(Roster::new(
        listings,
        entities,
        keys,
        scenario.parameters().walk_in.daily_discount,
    ));
}

fn spawn_patients(world: &mut World, scenario: &Scenario) {
    let root = world.resource::<Streams>().0;
    let [illness, care, rating] = ["illness", "care", "rating"].map(|purpose| root.named(purpose));
    let parameters = scenario.parameters();
    world.spawn_batch(scenario.patients().iter().enumerate().map(|(number, &spec)| {
        let own = |key: Key| key.at(number as u64);
        let (interval, willingness) = spec.chronic.map_or((0.0, 0.0), |chronic| {
            let family = &parameters.illness_families[usize::from(chronic.family)].value;
            let interval =
                family.follow_up_days.expect("a chronic family has a follow-up interval");
            (
                interval.at(chronic.seriousness.into()),
                family.willingness_days.at(chronic.seriousness.into()),
            )
        });
        let habits = Habits {
            stream: own(care).stream(),
            chronic_interval_days: interval as f32,
            chronic_willingness_days: willingness as f32,
            availability: spec.availability,
            age_class: spec.age_class,
        };
        let class = &parameters.age_classes[usize::from(spec.age_class)].value;
        (
            Patient { number: number as u32, spec },
            Constitution::new(&spec, class, own(illness).stream()),
            Ratings::new(own(rating), spec.chronic.is_some()),
            (Illnesses::default(), Appointments::default(), Whereabouts::at_home(habits)),
        )
    }));
}

fn queue_first_events(mut agents: Agents, everyone: Query<Entity, With<Patient>>) {
    let (mut patients, mut care) = agents.split();
    for &entity in &care.roster.entities {
        care.restart_round(entity);
    }
    for entity in &everyone {
        // The first look-up is slow, and costs least here, where it goes in order.
        let patient = &mut patients.get(entity);
        if !patient.ratings.is_chronic() {
            continue;
        }
        let first: Span = patient
            .whereabouts
            .habits
            .chronic_interval()
            .scaled(patient.whereabouts.habits.stream.random());
        care.remind_of_chronic_care(patient, Time::START + first);
    }
}
