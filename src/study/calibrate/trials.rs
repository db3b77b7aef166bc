//! Simulates the points of a search. All points have the same seed and run numbers, so they meet
//! the same patients and illnesses: common random numbers.

use std::slice;

use super::parameter::{Parameter, overrides};
use super::search::Misses;
use crate::error::Result;
use crate::load::observed::figures::Figure;
use crate::measure::places::ScenarioPlaces;
use crate::study::builder::Study;
use crate::study::executor::Executor;
use crate::study::observed::figures::simulated;
use crate::study::plan::Job;
use crate::study::prepared::{Keep, Prepared};
use crate::study::statistics::{mean, standard_deviation};
use crate::study::sweep::design::Point;

/// The runs that show how noisy the targets are.
const PILOT_RUNS: u32 = 4;
/// A point gets enough runs for a standard error of this share of each tolerance.
const NOISE: f64 = 0.25;

/// What one run gave for each target.
type Readings = Vec<Option<f64>>;

pub(super) struct Trials<'a> {
    /// The runs of the scenario that each point changes, and the same once checked.
    pub study: &'a Study,
    pub prepared: &'a Prepared,
    pub parameters: &'a [Parameter],
    pub targets: &'a [Figure],
    pub executor: &'a Executor<'a>,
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
        let Prepared { simulator, keep, .. } = self.prepared;
        // Values that are each within their bounds may still not go together.
        let allowed = points.iter().enumerate().filter_map(|(position, values)| {
            let overrides = overrides(self.parameters, values);
            simulator.prepare(&self.study.scenarios[0].with_overrides(&overrides).ok()?).ok()?;
            Some((position, Point { name: overrides.join(", "), values: Vec::new(), overrides }))
        });
        let (positions, allowed): (Vec<usize>, Vec<Point>) = allowed.unzip();
        let batch = self.study.prepare_points(allowed.into_iter(), simulator, *keep)?;
        let of_case = |case| (1..=runs).map(move |run| Job::whole(case, run));
        let jobs: Vec<Job> = (0..positions.len()).flat_map(of_case).collect();

        let mut readings = vec![Vec::new(); points.len()];
        for (job, result) in jobs.iter().zip(self.executor.runs(&batch, &jobs)?) {
            let places = (*keep == Keep::Places).then(|| self.executor.places(&batch.plan, *job));
            let (places, runs) = (places.transpose()?, slice::from_ref(&result));
            let places = places.as_ref().map(|(geography, breakdown)| ScenarioPlaces {
                scenario: "",
                geography,
                breakdown,
                runs,
            });
            let estimates = simulated(self.targets, runs, places.as_ref());
            readings[positions[job.case]].push(estimates.iter().map(|it| it.mean).collect());
        }
        Ok(readings)
    }
}

fn sample(runs: &[Readings], target: usize) -> Vec<f64> {
    runs.iter().filter_map(|run| run[target]).collect()
}
