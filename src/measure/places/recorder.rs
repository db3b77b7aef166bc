//! Listens to the horizon's bookings, treatments and recoveries, and fills a [`Breakdown`].

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use smallvec::SmallVec;

use super::breakdown::{Breakdown, Group};
use super::experience::{Experience, Observation};
use crate::engine::bytes::Bytes;
use crate::plugin::*;
use crate::run::RunPlan;
use crate::scenario::Scenario;

/// Observations wait in this many piles, each for neighbouring patients, and are entered a pile at
/// a time. One by one, each would miss the cache.
const PILES: usize = 256;
const PILE: usize = 512;
/// So many share one locking of the recorder.
const BATCH: usize = 256;

/// Adds the recording to a run, and gets the breakdown when the run's world is dropped.
#[derive(Clone, Default, Resource)]
pub(crate) struct Recording(Arc<Mutex<Breakdown>>);

impl Recording {
    pub(crate) fn add_to(plan: RunPlan<'_>) -> (RunPlan<'_>, Self) {
        let recording = Self::default();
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
        let batch = PILES * PILE * size_of::<Note>();
        Bytes(
            cells.sum::<f64>() as u64
                + (scenario.patient_count() * size_of::<Resident>() + batch) as u64,
        )
    }

    /// To be called once the run has finished.
    pub(crate) fn finish(self) -> Breakdown {
        std::mem::take(&mut *self.lock())
    }

    fn lock(&self) -> MutexGuard<'_, Breakdown> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Plugin for Recording {
    fn build(&self, app: &mut App) {
        app.insert_resource(self.clone()).add_systems(HorizonStart, begin.ambiguous_with_all());
    }
}

#[derive(Clone, Default)]
struct Resident {
    cell: u32,
    age_class: u8,
    chronic: bool,
    /// The entity indices of the places where they have been treated.
    seen: SmallVec<[u32; 4]>,
}

struct Note {
    patient: u32,
    treated_at: Option<u32>,
    observation: Observation,
}

#[derive(Default)]
struct Recorder {
    recording: Recording,
    breakdown: Breakdown,
    /// By entity index.
    residents: Vec<Resident>,
    /// The physician's id by entity index. A mobile one has several places.
    places: BTreeMap<u32, String>,
    piles: Vec<Vec<Note>>,
    /// A pile is for two to this power of entity indices.
    pile_bits: u32,
}

impl Recorder {
    #[inline]
    fn note(&mut self, note: Note) {
        let pile = (note.patient >> self.pile_bits) as usize;
        self.piles[pile].push(note);
        if self.piles[pile].len() == PILE {
            self.enter(pile);
        }
    }

    fn enter(&mut self, pile: usize) {
        for Note { patient, treated_at, observation } in self.piles[pile].drain(..) {
            let Resident { cell, age_class, chronic, seen } = &mut self.residents[patient as usize];
            self.breakdown.cells[*cell as usize].add(observation);
            self.breakdown.groups[usize::from(*age_class)][usize::from(*chronic)]
                .experience
                .add(observation);
            seen.extend(treated_at.filter(|place| !seen.contains(place)));
        }
    }

    /// How many different patients each physician has treated.
    fn served(&self) -> BTreeMap<String, u64> {
        let numbers: BTreeMap<&String, usize> = self.places.values().zip(0..).collect();
        let number_of: BTreeMap<u32, usize> =
            self.places.iter().map(|(&place, id)| (place, numbers[id])).collect();
        // The last patient counted, so that one seen at two places counts once.
        let mut tallies = vec![(0, usize::MAX); self.places.len()];
        for (patient, resident) in self.residents.iter().enumerate() {
            for place in &resident.seen {
                let (count, last) = &mut tallies[number_of[place]];
                *count += u64::from(std::mem::replace(last, patient) != patient);
            }
        }
        numbers.into_iter().map(|(id, number)| (id.clone(), tallies[number].0)).collect()
    }
}

/// Finishing a run consumes its world, so this is the last moment to hand anything over.
impl Drop for Recorder {
    fn drop(&mut self) {
        (0..self.piles.len()).for_each(|pile| self.enter(pile));
        self.breakdown.groups.iter_mut().flatten().for_each(|group| group.experience.tighten());
        self.breakdown.served = self.served();
        *self.recording.lock() = std::mem::take(&mut self.breakdown);
    }
}

/// The way of one kind of notice to the recorder.
struct Feed {
    recorder: Arc<Mutex<Recorder>>,
    notes: Vec<Note>,
}

impl Feed {
    #[inline]
    fn note(&mut self, patient: Entity, treated_at: Option<Entity>, observation: Observation) {
        let treated_at = treated_at.map(|place| place.index_u32());
        self.notes.push(Note { patient: patient.index_u32(), treated_at, observation });
        if self.notes.len() == BATCH {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let mut recorder = self.recorder.lock().unwrap_or_else(PoisonError::into_inner);
        self.notes.drain(..).for_each(|note| recorder.note(note));
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        self.flush();
    }
}

fn begin(
    recording: Res<Recording>,
    scenario: Res<Scenario>,
    patients: Query<(Entity, &Patient)>,
    physicians: Query<(Entity, &Physician)>,
    mut queue: ResMut<EventQueue>,
) {
    let mut recorder = Recorder::default();
    recorder.recording = recording.clone();
    let Recorder { breakdown, residents, places, piles, pile_bits, .. } = &mut recorder;
    breakdown.cells = vec![Experience::default(); scenario.region().cells.len()];
    let group = Group { patients: 0, experience: Experience::spread_out() };
    breakdown.groups = vec![[group.clone(), group]; scenario.age_classes().count()];
    let indices = patients.iter().map(|(entity, _)| entity.index_u32() as usize + 1);
    *residents = vec![Resident::default(); indices.max().unwrap_or(0)];
    *pile_bits = residents.len().div_ceil(PILES).next_power_of_two().ilog2();
    piles.resize_with(PILES, || Vec::with_capacity(PILE));
    for (entity, patient) in &patients {
        let (spec, chronic) = (&patient.spec, patient.chronic_family().is_some());
        breakdown.groups[patient.age_class()][usize::from(chronic)].patients += 1;
        residents[entity.index_u32() as usize] =
            Resident { cell: spec.cell, age_class: spec.age_class, chronic, seen: SmallVec::new() };
    }
    places.extend(
        physicians
            .iter()
            .map(|(entity, physician)| (entity.index_u32(), physician.spec().id.clone())),
    );

    let recorder = Arc::new(Mutex::new(recorder));
    let [mut bookings, mut treatments, mut recoveries] =
        [(); 3].map(|()| Feed { recorder: recorder.clone(), notes: Vec::with_capacity(BATCH) });
    queue.outbox.tap(move |Booked { patient, access_time, .. }| {
        bookings.note(patient, None, Observation::Booking { access_time });
    });
    queue.outbox.tap(move |TreatmentEnded { visit, waited, .. }| {
        let (walk_in, distance) = (visit.kind == VisitKind::WalkIn, visit.distance());
        let observation = Observation::Treatment { walk_in, waited, distance };
        treatments.note(visit.patient, Some(visit.physician), observation);
    });
    queue.outbox.tap(move |Recovered { patient, illness, .. }| {
        recoveries.note(patient, None, Observation::Recovery { treated: illness.was_treated() });
    });
}
