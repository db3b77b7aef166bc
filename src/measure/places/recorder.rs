//! Reads the horizon's diary, and fills a [`Breakdown`].

use std::collections::BTreeMap;

use bevy_ecs::system::InRef;
use smallvec::SmallVec;

use super::breakdown::Breakdown;
use super::experience::Experience;
use super::year_sums::YearSums;
use crate::engine::READY;
use crate::engine::bytes::Bytes;
use crate::model::agents::diary::{Diary, Observation};
use crate::model::agents::morbidity::Morbidity;
use crate::model::api::*;
use crate::model::calendar::listen_in_horizon;
use crate::model::roster::{PhysicianNumber, Roster};
use crate::model::rules::Rules;
use crate::scenario::Scenario;
use crate::scenario::balance::Choice;

/// What is recorded of a run.
#[derive(Default, Resource)]
pub(crate) struct Recording {
    breakdown: Breakdown,
    /// The cells that have had patients, and for each of the region's its position among them.
    cells: Vec<(u32, Experience)>,
    positions: Vec<u32>,
    /// The same for the entrances that patients had before the scenario changed any.
    lists: Vec<(usize, YearSums)>,
    /// By entity index.
    files: Vec<File>,
    /// By physician's first place, the distinct patients.
    served: Vec<u64>,
    /// By the practices left and joined.
    transfers: BTreeMap<(Entity, Entity), u64>,
}

/// What is kept of one patient.
#[derive(Default)]
struct File {
    patient: Option<Entity>,
    /// A position in the recording's lists.
    list: Option<u32>,
    /// The physicians who have treated them.
    seen: SmallVec<[PhysicianNumber; 8]>,
}

const NOWHERE: u32 = u32::MAX;

impl Recording {
    /// Records a run.
    pub(crate) fn plugin(app: &mut App) {
        app.init_resource::<Self>().add_systems(HorizonStart, begin.ambiguous_with_all());
        app.add_systems(Yearly, turn_year.ambiguous_with_all());
        listen_in_horizon(app, note_transfer);
    }

    /// At midnight, takes in the diary of a recorded run, if it is long or a year ends.
    pub(crate) fn close_day(world: &mut World, ends_year: bool) {
        /// Fewer entries would not be worth fetching the histograms for.
        const LONG: usize = 8000;
        let is_due =
            |diary: &mut Diary| ends_year || diary.0.iter().map(Vec::len).sum::<usize>() > LONG;
        let Some(mut diary) = world.resource_mut::<Morbidity>().diary.take_if(is_due) else {
            return;
        };
        world.run_system_cached_with(read_diary, &diary).expect(READY);
        diary.0.iter_mut().for_each(Vec::clear);
        world.resource_mut::<Morbidity>().diary = Some(diary);
    }

    /// What recording adds to the memory of one run.
    pub(crate) fn memory(scenario: &Scenario) -> Bytes {
        /// Of access time, distance and waiting time together, in the paper's case study.
        const OBSERVATIONS_PER_PATIENT_YEAR: f64 = 22.0;
        /// About as many as the four histograms of a cell ever fill.
        const MOST_BINS: f64 = 1200.0;
        /// Eight bytes, the room that a growing list keeps, and the stored form.
        const PER_BIN: f64 = 16.0;
        /// The physicians whom they have seen, and their list.
        const PER_PATIENT: u64 = 56;
        const PER_CELL_AND_YEAR: f64 = 200.0;
        let years = scenario.parameters().horizon_years.0;
        let cells = scenario.region().cells.iter().map(|cell| {
            let observations = f64::from(cell.patients) * years * OBSERVATIONS_PER_PATIENT_YEAR;
            // The fuller a histogram, the more often an observation finds its bin there.
            let bins = observations * MOST_BINS / (observations + MOST_BINS);
            2.0 * size_of::<Experience>() as f64
                + bins * PER_BIN
                + years.floor() * PER_CELL_AND_YEAR
        });
        let at_once = scenario.parameters().split.map_or(u64::MAX, |split| split.patients.into());
        Bytes(
            cells.sum::<f64>() as u64 + at_once.min(scenario.patient_count() as u64) * PER_PATIENT,
        )
    }

    /// Takes the breakdown out of a run that is over, if it was recorded.
    pub(crate) fn finish(world: &mut World) -> Option<Breakdown> {
        let mut recording = world.remove_resource::<Self>()?;
        recording.close_year(world.query::<&Patient>().iter(world));
        let Self { mut breakdown, served, transfers, cells, lists, .. } = recording;
        breakdown.some_cells = cells.into_iter().collect();
        for physician in world.query::<&Physician>().iter(world) {
            *breakdown.served.entry(physician.spec().id.clone()).or_default() +=
                served[physician.number()];
        }
        let mut patients = world.query::<(&Registration, &Ratings)>();
        let id = |practice| world.get::<Practice>(practice).map_or("", Practice::id).to_owned();
        for ((from, to), count) in transfers {
            breakdown.transfers.entry(id(from)).or_default().insert(id(to), count);
        }
        let (roster, travel) = (world.resource::<Roster>(), &world.resource::<Rules>().travel);
        let mut registered = vec![(BTreeMap::new(), BTreeMap::new()); roster.teams.len()];
        for (registration, ratings) in patients.iter(world) {
            let Some((counts, seconds)) = registration.practice().map(|at| &mut registered[at])
            else {
                continue;
            };
            let open = ratings.considered.iter().filter(|it| it.is_practising());
            let nearest = open.min_by(|a, b| { a.km }.total_cmp(&{ b.km }));
            let journey =
                nearest.map(|it| travel.time(registration, roster.listing(it.physician()), it.km));
            *counts.entry(registration.cell).or_default() += 1;
            *seconds.entry(registration.cell).or_default() +=
                journey.map_or(0, |it| it.millis() as u64 / 1000);
        }
        for (team, (counts, seconds)) in
            roster.teams.iter().zip(registered).filter(|(_, it)| !it.0.is_empty())
        {
            breakdown.registrations.insert(team.id.clone(), counts);
            breakdown.journeys.insert(team.id.clone(), seconds);
        }
        let entrances = roster
            .balance
            .iter()
            .flat_map(|it| lists.iter().map(|(at, sums)| (it.entrances[*at].id.clone(), *sums)));
        breakdown.lists = entrances.collect();
        Some(breakdown)
    }

    fn close_year<'a>(&mut self, patients: impl Iterator<Item = &'a Patient>) {
        if let Some(year) = self.breakdown.years.last_mut() {
            patients.for_each(|patient| year.entry(patient.spec.cell).or_default().count_patient());
        }
    }

    #[inline]
    fn file(&mut self, patient: Entity) -> &mut File {
        let index = patient.index_u32() as usize;
        if self.files.len() <= index {
            self.files.resize_with(index + 1, File::default);
        }
        // A newcomer may have taken over the index of a patient who has left.
        if self.files[index].patient != Some(patient) {
            self.files[index] = File { patient: Some(patient), ..File::default() };
        }
        &mut self.files[index]
    }

    /// The position in `lists` of the one that a patient was on before the changes.
    #[inline]
    fn list_of(&self, patient: Entity) -> Option<usize> {
        let file = self.files.get(patient.index_u32() as usize)?;
        Some(file.list.filter(|_| file.patient == Some(patient))? as usize)
    }

    #[inline]
    fn cell(&mut self, cell: u32) -> &mut Experience {
        let position = &mut self.positions[cell as usize];
        if *position == NOWHERE {
            *position = self.cells.len() as u32;
            self.cells.push((cell, Experience::default()));
        }
        &mut self.cells[*position as usize].1
    }
}

/// Each short loop waits for several lines of memory at once, which one long loop would not.
fn read_diary(InRef(diary): InRef<Diary>, recording: ResMut<Recording>, roster: Res<Roster>) {
    let recording = recording.into_inner();
    for page in &diary.0 {
        let lists: Vec<_> = page.iter().map(|it| recording.list_of(it.patient)).collect();
        for (entry, list) in page.iter().zip(lists) {
            list.inspect(|&list| recording.lists[list].1.note(entry.observation));
            let groups = &mut recording.breakdown.groups[usize::from(entry.age_class)];
            groups[usize::from(entry.is_chronic)].experience.add(entry.observation);
        }
        page.iter().for_each(|it| recording.cell(it.cell).add(it.observation));
        if let Some(year) = recording.breakdown.years.last_mut() {
            page.iter().for_each(|it| year.entry(it.cell).or_default().note(it.observation));
        }
    }
    for entry in diary.0.iter().flatten() {
        if let Observation::Treatment { by, .. } = entry.observation {
            let physician = roster.listing(by).first_place;
            let seen = &mut recording.file(entry.patient).seen;
            if !seen.contains(&physician) {
                seen.push(physician);
                recording.served[physician.index()] += 1;
            }
        }
    }
}

fn begin(
    recording: ResMut<Recording>,
    (scenario, roster): (Res<Scenario>, Res<Roster>),
    patients: Query<(Entity, &Patient, &Registration)>,
    mut morbidity: ResMut<Morbidity>,
) {
    morbidity.diary = Some(Diary::default());
    let (recording, mut positions) = (recording.into_inner(), BTreeMap::new());
    recording.served = vec![0; roster.listings.len()];
    recording.positions = vec![NOWHERE; scenario.region().cells.len()];
    recording.breakdown.groups.resize_with(scenario.age_classes().count(), Default::default);
    for (entity, patient, registration) in &patients {
        recording.breakdown.groups[patient.age_class()]
            [usize::from(patient.chronic_family().is_some())]
        .patients += 1;
        let Some(balance) = roster.balance.as_ref().filter(|_| registration.former != Choice::MAX)
        else {
            continue;
        };
        let entrance = balance.entrance_at(registration.cell, registration.former);
        let list = *positions.entry(entrance).or_insert_with(|| {
            recording.lists.push((entrance, YearSums::default()));
            recording.lists.len() - 1
        });
        recording.lists[list].1.count_patient();
        recording.file(entity).list = Some(list as u32);
    }
}

fn turn_year(
    mut recording: ResMut<Recording>,
    patients: Query<&Patient>,
    calendar: Res<Calendar>,
    queue: Res<EventQueue>,
) {
    if queue.now() >= calendar.horizon_start()
        && calendar.end() - calendar.horizon_start() > Span::YEAR
    {
        recording.close_year(patients.iter());
        recording.breakdown.years.push(BTreeMap::new());
    }
}

fn note_transfer(In(moved): In<Transferred>, mut recording: ResMut<Recording>) {
    *recording.transfers.entry((moved.from, moved.to)).or_default() += 1;
}
