//! Simulates the points of a search. All points have the same seed and run numbers, so they meet
//! the same patients and illnesses: common random numbers.

use std::collections::BTreeMap;
use std::slice;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::parameter::{Parameter, overrides};
use super::search::Misses;
use crate::error::Result;
use crate::load::observed::figures::Figure;
use crate::measure::indicators::result::RunResult;
use crate::measure::places::{Breakdown, Geography, ScenarioPlaces};
use crate::scenario::Scenario;
use crate::study::observed::simulated;
use crate::study::plan::Job;
use crate::study::prepared::Prepared;
use crate::study::runner::{Runner, Store, Watcher};
use crate::study::statistics::{mean, standard_deviation};

/// The runs that show how noisy the targets are.
const PILOT_RUNS: u32 = 4;
/// A point gets enough runs for a standard error of this share of each tolerance.
const NOISE: f64 = 0.25;

/// What one run gave for each target.
pub(crate) type Readings = Vec<Option<f64>>;

/// Where the runs of a search are kept, so that it can go on after a break.
pub(crate) trait Journal: Sync {
    fn find(&self, point: &[String], run: u32) -> Option<Readings>;
    fn keep(&self, point: &[String], run: u32, readings: &Readings) -> Result<()>;
}

pub(super) struct Trials<'a> {
    pub base: &'a Scenario,
    /// The study of the base alone, which has the threads and the memory to plan with.
    pub prepared: &'a Prepared,
    pub parameters: &'a [Parameter],
    pub targets: &'a [Figure],
    pub journal: &'a dyn Journal,
    pub watcher: &'a dyn Watcher,
}

impl Trials<'_> {
    /// The fewest runs, up to `most`, that leave little noise in the mean of each target.
    pub(super) fn runs_needed(&self, at: &[f64], most: u32) -> Result<u32> {
        let runs = self.readings(&[at.to_vec()], most.min(PILOT_RUNS))?.remove(0);
        let needed = self.targets.iter().enumerate().filter_map(|(index, target)| {
            let spread = standard_deviation(&sample(&runs, index))?;
            Some((spread / (NOISE * target.tolerance?)).powi(2).ceil() as u32)
        });
        Ok(needed.max().unwrap_or(most).clamp(1, most))
    }

    /// By the mean of `runs`. A point that the scenario refuses has no observations.
    pub(super) fn misses(&self, points: &[Vec<f64>], runs: u32) -> Result<Vec<Misses>> {
        let of_point = |runs: &Vec<Readings>| {
            let targets = self.targets.iter().enumerate();
            targets.map(|(index, target)| target.miss(mean(&sample(runs, index)))).collect()
        };
        Ok(self.readings(points, runs)?.iter().map(of_point).collect())
    }

    /// For each point, each of its runs.
    fn readings(&self, points: &[Vec<f64>], runs: u32) -> Result<Vec<Vec<Readings>>> {
        let Prepared { plan, simulator, budget, need, threads, .. } = self.prepared;
        let batch = Batch {
            points: points.iter().map(|values| overrides(self.parameters, values)).collect(),
            targets: self.targets,
            journal: self.journal,
            by_place: plan.detailed,
            geographies: Mutex::default(),
            done: Mutex::default(),
        };
        let experiment =
            |case: usize| simulator.prepare(&self.base.with_overrides(&batch.points[case])?);
        let mut missing = Vec::new();
        // Values that are each within their bounds may still not go together.
        for case in (0..points.len()).filter(|&case| experiment(case).is_ok()) {
            for run in 1..=runs {
                let kept = self.journal.find(&batch.points[case], run);
                match kept.filter(|readings| readings.len() == self.targets.len()) {
                    Some(readings) => _ = lock(&batch.done).insert(Job::whole(case, run), readings),
                    None => missing.push(Job::whole(case, run)),
                }
            }
        }
        self.watcher.begin(0, missing.len());
        let at_once = budget.runs_at_once(*need, *threads, points.len()).min(missing.len());
        let (store, parallel) = (Some(&batch as &dyn Store), at_once < *threads);
        Runner { plan, experiment: &experiment, store, at_once, parallel }
            .run(&missing, self.watcher)?;

        let mut readings = vec![Vec::new(); points.len()];
        for (job, of_run) in std::mem::take(&mut *lock(&batch.done)) {
            readings[job.case].push(of_run);
        }
        Ok(readings)
    }
}

fn sample(runs: &[Readings], target: usize) -> Vec<f64> {
    runs.iter().filter_map(|run| run[target]).collect()
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the targets' readings from each run as it ends.
struct Batch<'a> {
    points: Vec<Vec<String>>,
    targets: &'a [Figure],
    journal: &'a dyn Journal,
    by_place: bool,
    geographies: Mutex<BTreeMap<usize, Arc<Geography>>>,
    done: Mutex<BTreeMap<Job, Readings>>,
}

impl Store for Batch<'_> {
    /// Whole results are not kept.
    fn load(&self, _: Job) -> Option<RunResult> {
        None
    }

    fn introduce(&self, case: usize, scenario: &Scenario) -> Result<()> {
        if self.by_place {
            let geography = Arc::new(Geography::of(scenario)?);
            lock(&self.geographies).insert(case, geography);
        }
        Ok(())
    }

    fn save(&self, job: Job, result: &RunResult, breakdown: Option<&Breakdown>) -> Result<()> {
        let (geography, runs) =
            (lock(&self.geographies).get(&job.case).cloned(), slice::from_ref(result));
        let places = geography.as_deref().zip(breakdown).map(|(geography, breakdown)| {
            ScenarioPlaces { scenario: "", geography, breakdown, runs }
        });
        let estimates = simulated(self.targets, runs, places.as_ref());
        let readings = estimates.iter().map(|estimate| estimate.mean).collect();
        self.journal.keep(&self.points[job.case], job.run, &readings)?;
        lock(&self.done).insert(job, readings);
        Ok(())
    }
}
