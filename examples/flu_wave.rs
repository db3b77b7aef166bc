//! Making patients ill: a flu wave spreads from the ill to their neighbours, and in waiting rooms.
//! The values below are illustrative, not measured.
//!
//! ```text
//! cargo run --example flu_wave -- run eifel/baseline --runs 2 --warmup-years 0 \
//!     --set 'behaviours.flu_wave=(family: "cold", day: 30, first: 0.01, contacts: 0.9, in_room: 0.02)'
//! ```

use std::collections::BTreeMap;

use serde::Deserialize;
use simcare::plugin::rand::RngExt;
use simcare::plugin::*;
use simcare::{Scenario, Simulator};

/// From catching it to falling ill, and then for how long the ill pass it on.
const INCUBATION: Span = Span::from_millis(2 * Span::DAY.millis());
const INFECTIOUS: Span = Span::from_millis(4 * Span::DAY.millis());

fn main() -> std::process::ExitCode {
    simcare::cli::main(Simulator::new().with_plugin(flu_wave))
}

#[derive(Resource, Deserialize)]
#[serde(deny_unknown_fields)]
struct Wave {
    /// The family of acute illnesses that stands for flu.
    family: String,
    /// The day of the horizon, from 1, at whose start the share `first` of all patients falls ill.
    day: u16,
    first: f64,
    /// How many neighbours each of the ill meets while they are infectious, on average.
    contacts: f64,
    /// The chance of catching it from each infectious patient in the same waiting room.
    in_room: f64,
}

impl Parameters for Wave {
    fn check(&self, check: &mut Check<'_>) {
        check.acute_family("family", &self.family);
        check.within("day", self.day, 1..=u16::MAX);
        check.within("first", self.first, 0.0..=1.0);
        check.within("contacts", self.contacts, 0.0..=100.0);
        check.within("in_room", self.in_room, 0.0..=1.0);
    }
}

/// The onset of each patient who has caught it, and who lives in each square of about a kilometre.
#[derive(Resource, Default)]
struct Spread(BTreeMap<Entity, Time>, BTreeMap<[i32; 2], Vec<(u64, Entity)>>);

type Flu<'w, 's> = (Res<'w, Wave>, ResMut<'w, Spread>, Res<'w, Scenario>, Care<'w, 's>);
type People<'w, 's> = (Query<'w, 's, (Entity, &'static Patient)>, Res<'w, Streams>);

pub(crate) fn flu_wave(app: &mut App) {
    let Some(wave) = app.parameters::<Wave>("behaviours.flu_wave") else { return };
    app.insert_resource(wave).init_resource::<Spread>().forbid_split("flu crosses borders");
    app.add_systems(HorizonStart, begin).listen(spread_nearby).listen(spread_in_room);
}

fn square(patient: &Patient) -> [i32; 2] {
    [patient.location().lat, patient.location().lon].map(|degrees| (degrees * 100.0).round() as i32)
}

/// Nobody catches it twice.
fn infect((wave, spread, scenario, care): &mut Flu, patient: Entity, onset: Time) {
    spread.0.entry(patient).or_insert_with(|| {
        care.make_ill(patient, scenario.illness_family(&wave.family).expect("checked"), onset);
        onset
    });
}

fn begin(mut flu: Flu, (patients, streams): People, calendar: Res<Calendar>) {
    let onset = calendar.horizon_start() + Span::DAY * (i64::from(flu.0.day) - 1);
    for (entity, patient) in &patients {
        flu.1.1.entry(square(patient)).or_default().push((patient.number(), entity));
        if streams.key("first flu").at(patient.number()).stream().random_bool(flu.0.first) {
            infect(&mut flu, entity, onset);
        }
    }
    flu.1.1.values_mut().for_each(|neighbours| neighbours.sort_unstable());
}

fn spread_nearby(In(ill): In<FellIll>, mut flu: Flu, (patients, streams): People) {
    let onset = flu.1.0.get(&ill.patient).copied().filter(|&it| it == ill.illness.since());
    let (Some(onset), Ok((_, patient))) = (onset, patients.get(ill.patient)) else { return };
    let mut stream = streams.key("flu nearby").at(patient.number()).stream();
    for _ in 0..(flu.0.contacts + stream.random::<f64>()) as u32 {
        let Some(neighbours) = flu.1.1.get(&square(patient)) else { return };
        let (_, met) = neighbours[stream.random_range(0..neighbours.len())];
        infect(&mut flu, met, onset + INFECTIOUS.scaled(stream.random()) + INCUBATION);
    }
}

fn spread_in_room(In(new): In<Arrived>, mut flu: Flu, (patients, streams): People, lookup: Lookup) {
    let Visit { patient, physician, arrived: now, .. } = new.visit;
    let key = streams.key("flu in a room").at(now.elapsed().millis() as u64);
    let others = lookup.waiting_room(physician).into_iter().map(|visit| visit.patient);
    for pair in others.flat_map(|other| [[patient, other], [other, patient]]) {
        let Ok([(from, ill), (to, well)]) = patients.get_many(pair) else { continue };
        let is_infectious =
            flu.1.0.get(&from).is_some_and(|&it| it <= now && now < it + INFECTIOUS);
        if is_infectious
            && key.at(ill.number()).at(well.number()).stream().random_bool(flu.0.in_room)
        {
            infect(&mut flu, to, now + INCUBATION);
        }
    }
}
