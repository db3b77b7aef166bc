//! A split region: groups of neighbouring practices, each a small world with its own patients.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, PoisonError};

use super::staff::Staff;
use super::streams::Streams;
use super::tuning::first_choices::FirstChoices;
use crate::engine::time::Span;
use crate::scenario::Scenario;
use crate::scenario::balance::Balance;
use crate::scenario::cut::Cut;
use crate::scenario::practice::PracticeSpec;
use crate::scenario::region::PatientSpec;

/// Which practices belong together.
pub(crate) struct Parts {
    /// All of the region's.
    practices: Vec<PracticeSpec>,
    /// By id, each practice's position among them.
    positions: BTreeMap<String, usize>,
    /// For each practice, its part, counted from 0.
    part_of: Vec<u32>,
    /// For each part, its share of the region's clinicians' hours, and their number.
    pub sizes: Vec<(f64, usize)>,
    /// Those of the last run that was asked for. All its parts share them.
    choices: Mutex<Option<(u32, Arc<FirstChoices>)>>,
}

/// One part in one run.
#[derive(Clone, bevy_ecs::resource::Resource)]
pub(crate) struct Part {
    pub number: u32,
    pub of: Arc<Parts>,
    pub choices: Arc<FirstChoices>,
}

impl Parts {
    /// Each practice goes with the neighbourhood that it lies in.
    pub(crate) fn new(staff: &Staff, cut: &Cut) -> Self {
        let practices = staff.practices();
        let positions: BTreeMap<_, _> = practices.iter().map(|it| it.id.clone()).zip(0..).collect();
        let mut hoods: Vec<_> = practices.iter().map(|it| cut.find(it.sites[0])).collect();
        let open: Vec<_> =
            (0..practices.len()).filter(|&at| practices[at].hours > Span::ZERO).collect();
        // One that opens later needs patients to win, so it joins the nearest that has some.
        let settled: BTreeSet<_> = open.iter().map(|&at| hoods[at]).collect();
        for at in 0..practices.len() {
            if !settled.contains(&hoods[at]) {
                let km = |other: &&usize| {
                    practices[at].sites[0].distance_to(practices[**other].sites[0]).0
                };
                let nearest = open.iter().min_by(|a, b| km(a).total_cmp(&km(b)));
                hoods[at] = nearest.map_or(0, |&nearest| hoods[nearest]);
            }
        }
        for pair in &staff.together {
            if let [Some(&one), Some(&other)] = pair.each_ref().map(|id| positions.get(id)) {
                let (from, to) = (hoods[one], hoods[other]);
                hoods.iter_mut().filter(|hood| **hood == from).for_each(|hood| *hood = to);
            }
        }
        let numbers: BTreeMap<_, u32> = BTreeSet::from_iter(&hoods).into_iter().zip(0..).collect();
        let part_of: Vec<_> = hoods.iter().map(|hood| numbers[hood]).collect();

        let all_hours: f64 = practices.iter().map(|it| it.hours.hours()).sum();
        let mut sizes = vec![(0.0, 0); numbers.len()];
        for (practice, &part) in practices.iter().zip(&part_of) {
            let (share, clinicians) = &mut sizes[part as usize];
            *share += practice.hours.hours() / all_hours;
            *clinicians += practice.clinicians.len();
        }
        Self { practices, positions, part_of, sizes, choices: Mutex::default() }
    }

    pub(crate) fn count(&self) -> u32 {
        self.sizes.len() as u32
    }

    /// A practice's position in the region.
    pub(crate) fn position(&self, practice: &str) -> Option<usize> {
        self.positions.get(practice).copied()
    }

    pub(crate) fn part_of(&self, practice: &str) -> Option<u32> {
        Some(self.part_of[self.position(practice)?])
    }

    /// Registration is worked out for the whole region, so borders do not bend who belongs where.
    fn choices(&self, scenario: &Scenario, run: u32) -> Arc<FirstChoices> {
        let rule = scenario.parameters().registration.as_ref().expect("a split needs lists");
        let (region, noise) = (scenario.region(), Streams::of(scenario, run).registration());
        let mut kept = self.choices.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = kept.take_if(|(of, _)| *of != run).map(|(_, it)| Arc::clone(&it.balance));
        // Only given list sizes make the balance depend on a run's draws.
        let earlier = earlier.filter(|_| region.observed.list_sizes.is_empty());
        let work_out = || {
            let anew = || Arc::new(Balance::new(scenario, rule, &self.practices, Some(noise)));
            let balance = earlier.unwrap_or_else(anew);
            (run, Arc::new(FirstChoices::new(balance, noise, region.cells.len())))
        };
        Arc::clone(&kept.get_or_insert_with(work_out).1)
    }

    pub(crate) fn part(self: &Arc<Self>, scenario: &Scenario, run: u32, number: u32) -> Part {
        Part { number, of: Arc::clone(self), choices: self.choices(scenario, run) }
    }

    /// The part that a patient begins a run in.
    pub(crate) fn part_of_patient(
        &self,
        scenario: &Scenario,
        run: u32,
        patient: u64,
    ) -> Option<u32> {
        let (patient, cell) = scenario.find_patient(patient)?;
        let key = Streams::of(scenario, run).registration().at(patient);
        let practice = self.choices(scenario, run).balance.first_choice(cell, key)?;
        Some(self.part_of[practice as usize])
    }
}

impl Part {
    /// Draws those who register with one of the part's practices, each with their number.
    pub(super) fn patients(&self, scenario: &Scenario, run: Streams) -> Vec<(u64, PatientSpec)> {
        let is_inside =
            |practice: u32| self.of.part_of.get(practice as usize) == Some(&self.number);
        scenario.some_patients(run.0, |cell, numbers| self.choices.among(cell, numbers, is_inside))
    }
}
