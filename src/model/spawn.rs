//! Filling the world with clinicians, patients and practices, and their first events.

use std::sync::Arc;

use super::agents::morbidity::Morbidity;
use super::agents::physician::{Book, Physician, Shift};
use super::agents::practice::RolePace;
use super::agents::tally::{Tally, Workload};
use super::agents::waiting_room::WaitingRoom;
use super::parts::{Part, first_choice};
use super::prelude::*;
use super::process::lives::PatientKeys;
use super::roster::PracticeNumber;
use super::staff::Staff;
use super::strategy::Strategies;
use super::streams::Streams;
use crate::scenario::balance::Balance;
use crate::scenario::draw::everyone;
use crate::scenario::parameters::Parameters;
use crate::scenario::practice::PracticeSpec;
use crate::scenario::region::{PatientSpec, PhysicianSpec};

pub(crate) fn populate(world: &mut World) {
    let scenario = world.resource::<Scenario>().clone();
    let staff = world.remove_resource::<Staff>().expect("a run is populated once");
    let (mut roster, practices) = (staff.roster(), staff.practices());
    let (part, streams) = (world.get_resource::<Part>().cloned(), *world.resource::<Streams>());
    roster.balance = part.as_ref().map(|part| Arc::clone(&part.choices.balance)).or_else(|| {
        let (rule, entrances) =
            (scenario.parameters().registration.as_ref()?, staff.entrances(&practices));
        Some(Arc::new(Balance::new(&scenario, rule, &entrances, Some(streams.registration()))))
    });
    roster.longest_km =
        roster.balance.as_ref().map_or(0.0, |balance| balance.catchments.longest_km);
    roster.open_entrances();
    roster.entities =
        spawn_physicians(world, staff.specs().to_vec(), &roster, scenario.parameters());
    let keys = PatientKeys::new(streams);
    let is_anchored = scenario.parameters().practices.values().any(|it| it.need_factor.is_some());
    let anchors = roster.balance.clone().filter(|_| is_anchored);
    let patient = |(number, mut spec): (u64, PatientSpec)| {
        // The factor is that of the practice which the patient had before the scenario changed any.
        if let Some(balance) = &anchors
            && let [_, Some(former)] =
                first_choice(part.as_ref(), balance, streams, spec.cell, number)
        {
            let practice = &balance.entrances[balance.entrance_at(spec.cell, former)].id;
            spec.need *=
                scenario.parameters().of_practice(practice).need_factor.unwrap_or(1.0) as f32;
        }
        keys.patient(number, spec, scenario.parameters(), Time::START)
    };
    let patients: Vec<_> = if part.is_none()
        && let Some(shared) = scenario.patients()
    {
        let numbered = shared.iter().enumerate().map(|(at, &spec)| (at as u64, spec));
        world.spawn_batch(numbered.map(patient)).collect()
    } else {
        let drawn = match &part {
            Some(part) => part.patients(streams),
            None => scenario.some_patients(streams.0, everyone(&scenario.region().cells)),
        };
        world.spawn_batch(drawn.into_iter().map(patient)).collect()
    };
    spawn_practices(world, practices, &mut roster, scenario.parameters());
    world.resource_mut::<Morbidity>().counts.resize(1 + roster.teams.len(), Default::default());
    let mut rules = Rules::new(&scenario, &roster);
    rules.tuning.keeps_ratings = !part.is_some_and(|part| part.is_unwatched);
    world.insert_resource(rules);
    world.insert_resource(roster);
    world.resource::<Rules>().pathway().begin(world);
    plan_first_events(world, &patients);
}

fn spawn_physicians(
    world: &mut World,
    specs: Vec<PhysicianSpec>,
    roster: &Roster,
    parameters: &Parameters,
) -> Vec<Entity> {
    let spawn = |(index, spec): (usize, PhysicianSpec)| {
        let (number, strategies) = (PhysicianNumber::new(index), world.resource::<Strategies>());
        let settings = roster.team(roster.listing(number).practice).settings;
        let book = Book(strategies.book(&spec, &spec.hours, settings, parameters));
        let room = WaitingRoom::new(
            strategies.treatment[&spec.treatment](&spec.hours),
            strategies.admission[&spec.admission](&spec.hours),
        );
        let work = (Workload::default(), Tally::default(), Shift::new(number));
        world.spawn((Physician { number, spec }, book, room, work)).id()
    };
    specs.into_iter().enumerate().map(spawn).collect()
}

fn spawn_practices(
    world: &mut World,
    specs: Vec<PracticeSpec>,
    roster: &mut Roster,
    parameters: &Parameters,
) {
    for (index, (spec, team)) in specs.into_iter().zip(&mut roster.teams).enumerate() {
        let practice = Practice {
            number: PracticeNumber::new(index),
            clinicians: spec.clinicians.iter().map(|&at| roster.entities[at]).collect(),
            spec,
            list_size: 0,
            is_open: team.is_open(),
            is_newcomer: false,
            successor: None,
            has_total_triage: team.settings.total_triage,
            paces: vec![RolePace::USUAL; parameters.roles.len()],
            weeks_seen: 0,
        };
        team.entity = world.spawn(practice).id();
        let alone = team.clinicians.iter().map(|&it| (roster.entities[it.index()], vec![it]));
        roster.by_entity.extend(alone.chain([(team.entity, team.clinicians.clone())]));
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
