//! The horizon's bookings, treatments and recoveries, recorded by cell and by group.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::experience::Experience;
use crate::plugin::*;
use crate::scenario::Scenario;
use crate::simulation::{Bytes, RunPlan};

/// What patients met with in the horizon, by place and group, over one or more runs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Breakdown {
    /// In the order of the region's cells.
    pub(super) cells: Vec<Experience>,
    /// For each age class, those without and those with a chronic illness.
    pub(super) groups: Vec<[Group; 2]>,
    /// By physician's id, the distinct patients of each run, added up.
    pub(super) served: BTreeMap<String, u64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Group {
    /// The same in every run.
    pub patients: u64,
    pub experience: Experience,
}

impl Breakdown {
    /// Adds another run. Exact, so the order does not matter.
    pub(crate) fn merge(&mut self, other: &Self) {
        self.cells.resize_with(self.cells.len().max(other.cells.len()), Default::default);
        self.cells.iter_mut().zip(&other.cells).for_each(|(cell, more)| cell.merge(more));
        self.groups.resize_with(self.groups.len().max(other.groups.len()), Default::default);
        for (group, more) in self.groups.iter_mut().flatten().zip(other.groups.iter().flatten()) {
            group.patients = more.patients;
            group.experience.merge(&more.experience);
        }
        for (id, patients) in &other.served {
            *self.served.entry(id.clone()).or_default() += patients;
        }
    }

    /// Adds the recording to a run.
    pub(crate) fn record(plan: RunPlan<'_>) -> (RunPlan<'_>, Recording) {
        let recording = Recording::default();
        (plan.with_plugin(recording.clone()), recording)
    }

    /// What recording adds to the memory of one run.
    pub(crate) fn memory(scenario: &Scenario) -> Bytes {
        /// Of access time, distance and waiting time together, in the paper's case study.
        const OBSERVATIONS_PER_PATIENT_YEAR: f64 = 22.0;
        /// About as many as the four histograms of a cell ever fill.
        const MOST_BINS: f64 = 1200.0;
        /// Eight bytes, the room that a growing list keeps, and the stored form.
        const PER_BIN: f64 = 16.0;
        let years = scenario.parameters().horizon_years.0;
        let cells = scenario.region().cells.iter().map(|cell| {
            let observations = f64::from(cell.patients) * years * OBSERVATIONS_PER_PATIENT_YEAR;
            // The fuller a histogram, the more often an observation finds its bin there.
            let bins = observations * MOST_BINS / (observations + MOST_BINS);
            2.0 * size_of::<Experience>() as f64 + bins * PER_BIN
        });
        Bytes(cells.sum::<f64>() as u64 + (scenario.patient_count() * size_of::<Seen>()) as u64)
    }
}

/// The physicians who have treated one patient, each by the number of their first place.
type Seen = SmallVec<[u16; 8]>;

#[derive(Default)]
struct Recorder {
    breakdown: Breakdown,
    /// By patient's number.
    seen: Vec<Seen>,
    /// By physician's number: the id, and the number of the first place that has it.
    places: Vec<(String, u16)>,
}

impl Recorder {
    fn note(&mut self, patient: &Patient, observe: impl Fn(&mut Experience)) {
        observe(&mut self.breakdown.cells[patient.spec.cell as usize]);
        observe(&mut self.group(patient).experience);
    }

    fn group(&mut self, patient: &Patient) -> &mut Group {
        let chronic = usize::from(patient.chronic_family().is_some());
        &mut self.breakdown.groups[patient.age_class()][chronic]
    }
}

/// Shared with the run, whose world is gone when it has finished.
#[derive(Clone, Default, Resource)]
pub(crate) struct Recording(Arc<Mutex<Recorder>>);

impl Recording {
    fn lock(&self) -> MutexGuard<'_, Recorder> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// To be called once the run has finished.
    pub(crate) fn finish(self) -> Breakdown {
        let Recorder { breakdown, seen, places } = std::mem::take(&mut *self.lock());
        let mut patients = vec![0; places.len()];
        seen.iter().flatten().for_each(|&physician| patients[usize::from(physician)] += 1);
        let served = places.into_iter().map(|(id, first)| (id, patients[usize::from(first)]));
        Breakdown { served: served.collect(), ..breakdown }
    }
}

impl Plugin for Recording {
    fn build(&self, app: &mut App) {
        app.insert_resource(self.clone())
            .add_systems(Setup, begin.ambiguous_with_all())
            .listen_in_horizon(booked)
            .listen_in_horizon(treated)
            .listen_in_horizon(recovered);
    }
}

const STAY: &str = "patients and physicians stay for the whole run";

fn begin(
    recording: Res<Recording>,
    scenario: Res<Scenario>,
    patients: Query<&Patient>,
    physicians: Query<&Physician>,
) {
    let mut recorder = recording.lock();
    recorder.breakdown.cells = vec![Experience::default(); scenario.region().cells.len()];
    recorder.breakdown.groups = vec![Default::default(); scenario.age_classes().count()];
    recorder.seen = vec![Seen::new(); scenario.patient_count()];
    patients.iter().for_each(|patient| recorder.group(patient).patients += 1);

    let mut physicians: Vec<&Physician> = physicians.iter().collect();
    physicians.sort_by_key(|physician| physician.number());
    let mut firsts = BTreeMap::new();
    for physician in physicians {
        let id = &physician.spec().id;
        recorder.places.push((id.clone(), *firsts.entry(id).or_insert(physician.number() as u16)));
    }
}

fn booked(In(booked): In<Booked>, recording: Res<Recording>, patients: Query<&Patient>) {
    let patient = patients.get(booked.patient).expect(STAY);
    recording.lock().note(patient, |experience| experience.book(booked.access_time));
}

fn treated(
    In(TreatmentEnded { visit, waited, .. }): In<TreatmentEnded>,
    recording: Res<Recording>,
    patients: Query<&Patient>,
    physicians: Query<&Physician>,
) {
    let patient = patients.get(visit.patient).expect(STAY);
    let mut recorder = recording.lock();
    recorder.note(patient, |experience| experience.treat(&visit, waited));
    let physician = recorder.places[physicians.get(visit.physician).expect(STAY).number()].1;
    let seen = &mut recorder.seen[patient.number() as usize];
    if !seen.contains(&physician) {
        seen.push(physician);
    }
}

fn recovered(In(ended): In<Recovered>, recording: Res<Recording>, patients: Query<&Patient>) {
    let patient = patients.get(ended.patient).expect(STAY);
    recording.lock().note(patient, |experience| experience.recover(ended.illness.was_treated()));
}
