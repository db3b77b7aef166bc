//! Listens to the horizon, and fills a [`Breakdown`].

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::breakdown::Breakdown;
use super::experience::{Experience, Observation};
use crate::engine::bytes::Bytes;
use crate::model::api::*;
use crate::model::calendar::listen_in_horizon;
use crate::model::parts::Part;
use crate::model::roster::{PhysicianNumber, Roster};
use crate::scenario::Scenario;

/// What is recorded of a run.
#[derive(Default, Resource)]
pub(crate) struct Recording {
    breakdown: Breakdown,
    /// By entity index: the patient's number, and the physicians who have treated them.
    seen: Vec<(u64, SmallVec<[PhysicianNumber; 8]>)>,
    /// By physician's first place, the distinct patients.
    served: Vec<u64>,
    /// By the practices left and joined.
    transfers: BTreeMap<(Entity, Entity), u64>,
}

impl Recording {
    /// Records a run.
    pub(crate) fn plugin(app: &mut App) {
        app.init_resource::<Self>().add_systems(HorizonStart, begin.ambiguous_with_all());
        app.add_systems(Yearly, turn_year.ambiguous_with_all());
        listen_in_horizon(app, note_treatment);
        listen_in_horizon(app, note_transfer);
        note(app, |it: Booked| (it.patient, Observation::Booking { access_time: it.access_time }));
        note(app, |it: NeedJudged| {
            (it.patient, Observation::Need { unmet: it.unmet, late: it.late })
        });
        note(app, |it: Recovered| {
            (it.patient, Observation::Recovery { treated: it.illness.was_treated() })
        });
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
        const PER_PATIENT: u64 = 48;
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
        let Self { mut breakdown, served, transfers, .. } = recording;
        for physician in world.query::<&Physician>().iter(world) {
            *breakdown.served.entry(physician.spec().id.clone()).or_default() +=
                served[physician.number()];
        }
        let mut patients = world.query::<&Registration>();
        let id = |practice| world.get::<Practice>(practice).map_or("", Practice::id).to_owned();
        for ((from, to), count) in transfers {
            breakdown.transfers.entry(id(from)).or_default().insert(id(to), count);
        }
        let teams = &world.resource::<Roster>().teams;
        let mut lists = vec![BTreeMap::new(); teams.len()];
        for registration in patients.iter(world) {
            if let Some(practice) = registration.practice() {
                *lists[practice].entry(registration.cell).or_default() += 1;
            }
        }
        let lists = teams.iter().zip(lists).filter(|(_, list)| !list.is_empty());
        breakdown.registrations = lists.map(|(team, list)| (id(team.entity), list)).collect();
        if world.contains_resource::<Part>() {
            let cells = (0..).zip(std::mem::take(&mut breakdown.cells));
            breakdown.some_cells = cells.filter(|(_, cell)| !cell.is_empty()).collect();
        }
        Some(breakdown)
    }

    fn close_year<'a>(&mut self, patients: impl Iterator<Item = &'a Patient>) {
        if let Some(year) = self.breakdown.years.last_mut() {
            patients.for_each(|patient| year.entry(patient.spec.cell).or_default().count_patient());
        }
    }

    fn add(&mut self, patient: &Patient, observation: Observation) {
        if let Some(year) = self.breakdown.years.last_mut() {
            year.entry(patient.spec.cell).or_default().note(observation);
        }
        self.breakdown.cells[patient.spec.cell as usize].add(observation);
        let chronic = usize::from(patient.chronic_family().is_some());
        self.breakdown.groups[patient.age_class()][chronic].experience.add(observation);
    }
}

fn begin(
    mut recording: ResMut<Recording>,
    scenario: Res<Scenario>,
    roster: Res<Roster>,
    patients: Query<&Patient>,
) {
    recording.served = vec![0; roster.listings.len()];
    let Breakdown { cells, groups, .. } = &mut recording.breakdown;
    cells.resize_with(scenario.region().cells.len(), Experience::default);
    groups.resize_with(scenario.age_classes().count(), Default::default);
    for patient in &patients {
        groups[patient.age_class()][usize::from(patient.chronic_family().is_some())].patients += 1;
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

fn note<N: Notice>(app: &mut App, observe: fn(N) -> (Entity, Observation)) {
    let system =
        move |In(notice): In<N>, patients: Query<&Patient>, mut recording: ResMut<Recording>| {
            let (patient, observation) = observe(notice);
            if let Ok(patient) = patients.get(patient) {
                recording.add(patient, observation);
            }
        };
    listen_in_horizon(app, system);
}

fn note_treatment(
    In(TreatmentEnded { visit, waited }): In<TreatmentEnded>,
    patients: Query<&Patient>,
    roster: Res<Roster>,
    recording: ResMut<Recording>,
) {
    let (Ok(patient), recording) = (patients.get(visit.patient), recording.into_inner()) else {
        return;
    };
    let (walk_in, distance, travel_time) =
        (visit.kind == VisitKind::WalkIn, visit.distance(), visit.travel_time());
    recording.add(patient, Observation::Treatment { walk_in, waited, distance, travel_time });

    let index = visit.patient.index_u32() as usize;
    if recording.seen.len() <= index {
        recording.seen.resize_with(index + 1, Default::default);
    }
    let (number, seen) = &mut recording.seen[index];
    // A newcomer may have taken over the entity of a patient who has left.
    if std::mem::replace(number, patient.number) != patient.number {
        seen.clear();
    }
    let physician = roster.listing(visit.with.physician).first_place;
    if !seen.contains(&physician) {
        seen.push(physician);
        recording.served[physician.index()] += 1;
    }
}

fn note_transfer(In(moved): In<Transferred>, mut recording: ResMut<Recording>) {
    *recording.transfers.entry((moved.from, moved.to)).or_default() += 1;
}
