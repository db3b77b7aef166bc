//! Finds the values that come nearest to the targets, in few tries.
//!
//! 1. Try the scenario's own values, and a Latin hypercube over the bounds.
//! 2. Fit a surrogate near the best point, and let CMA-ES find its best within a trust region.
//! 3. Try that point, and a step from it along each parameter.
//! 4. Widen the region if the surrogate was right, narrow it if not, and go back to 2.

use std::collections::BTreeSet;

use serde::Serialize;

use super::minimise::minimise;
use super::parameter::Parameter;
use super::surrogate::Surrogate;
use crate::engine::random::Key;
use crate::error::Result;
use crate::study::sweep::design::hypercube;

/// The search aims this near, in tolerances, which leaves room for fresh seeds to differ.
const AIM: f64 = 0.25;
/// Half the width of the trust region, as a share of each range.
const FIRST_RADIUS: f64 = 0.3;
const WIDEST_RADIUS: f64 = 0.5;
/// A round that lowers the misfit by less has stalled.
const LEAST_GAIN: f64 = 0.03;
/// The stalled rounds in a row that end a search: with all targets met, and with one missed.
const STALLS: [u32; 2] = [2, 5];
/// The misfit of moving a parameter across its range, so that what has no effect stays put.
const PULL: f64 = 0.02;
/// The misfit of a target without observations; above any other.
const UNOBSERVED: f64 = 1e9;

/// How many tolerances each target is missed by; `None` without an observation.
pub(super) type Misses = Vec<Option<f64>>;

#[derive(Clone, Debug)]
pub(crate) struct Point {
    /// From 0, which is the scenario's own point.
    pub round: u32,
    pub values: Vec<f64>,
    pub misses: Misses,
}

impl Point {
    fn is_within(&self, tolerances: f64) -> bool {
        self.misses.iter().all(|miss| miss.is_some_and(|miss| miss.abs() <= tolerances))
    }
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum End {
    OnTarget,
    NoProgress,
    Budget,
}

/// Quadratic within a tolerance and linear beyond, so that one far target does not rule the rest.
pub(crate) fn misfit(misses: &[Option<f64>]) -> f64 {
    misses.iter().map(|miss| miss.map_or(UNOBSERVED, |miss| miss.hypot(1.0) - 1.0)).sum()
}

#[derive(Clone, Debug)]
pub(crate) struct Search {
    pub parameters: Vec<Parameter>,
    /// In the order in which they were tried.
    pub points: Vec<Point>,
    pub end: End,
}

impl Search {
    /// Tries at most `budget` points, a batch at a time. A larger budget tries the same ones first.
    pub(super) fn run(
        parameters: Vec<Parameter>,
        budget: usize,
        key: Key,
        mut attempt: impl FnMut(&Self, &[Vec<f64>]) -> Result<Vec<Misses>>,
    ) -> Result<Self> {
        let mut search = Self { parameters, points: Vec::new(), end: End::Budget };
        let (mut radius, mut stalls) = (FIRST_RADIUS, 0);
        for round in 0.. {
            let (mut batch, step) = match round {
                0 => (vec![search.parameters.iter().map(Parameter::start).collect()], None),
                1 => (search.hypercube(key), None),
                _ => {
                    let step = search.step(radius);
                    (search.around(&step.to, radius / 3.0, round), Some(step))
                }
            };
            let bits =
                |values: &[f64]| values.iter().map(|x| (x + 0.0).to_bits()).collect::<Vec<_>>();
            let mut seen: BTreeSet<_> = search.points.iter().map(|it| bits(&it.values)).collect();
            batch.retain(|values| seen.insert(bits(values)));
            batch.truncate(budget.saturating_sub(search.points.len()));
            let misses = attempt(&search, &batch)?;
            let tried = batch.into_iter().zip(misses);
            search.points.extend(tried.map(|(values, misses)| Point { round, values, misses }));

            if let Some(Step { length, from_cost, promised, .. }) = step {
                let gain = from_cost - search.cost_of(search.lowest());
                stalls = if gain < LEAST_GAIN { stalls + 1 } else { 0 };
                radius = if gain < LEAST_GAIN.max(0.25 * promised) {
                    radius / 2.0
                } else {
                    (1.5 * length).clamp(radius / 2.0, WIDEST_RADIUS)
                };
            }
            search.end = match search.best() {
                best if best.is_within(AIM) => End::OnTarget,
                best if stalls >= STALLS[usize::from(!best.is_within(1.0))] => End::NoProgress,
                _ if search.points.len() >= budget => End::Budget,
                _ => continue,
            };
            break;
        }
        Ok(search)
    }

    /// The point with the least misfit among those that meet every target, or else among all.
    pub(crate) fn best(&self) -> &Point {
        self.least(|point| point.is_within(1.0)).unwrap_or_else(|| self.lowest())
    }

    fn lowest(&self) -> &Point {
        self.least(|_| true).expect("the first round tries a point")
    }

    fn least(&self, admitted: impl Fn(&Point) -> bool) -> Option<&Point> {
        let points = self.points.iter().filter(|point| admitted(point));
        points.min_by(|a, b| self.cost_of(a).total_cmp(&self.cost_of(b)))
    }

    pub(super) fn shares(&self, values: &[f64]) -> Vec<f64> {
        self.parameters.iter().zip(values).map(|(it, value)| it.share(*value)).collect()
    }

    fn values(&self, shares: &[f64]) -> Vec<f64> {
        self.parameters.iter().zip(shares).map(|(it, share)| it.at(*share)).collect()
    }

    fn cost_of(&self, point: &Point) -> f64 {
        self.cost(&self.shares(&point.values), &point.misses)
    }

    fn cost(&self, at: &[f64], misses: &[Option<f64>]) -> f64 {
        let moved =
            self.parameters.iter().zip(at).map(|(it, x)| (x - it.share(it.start())).powi(2));
        misfit(misses) + PULL * moved.sum::<f64>()
    }

    fn hypercube(&self, key: Key) -> Vec<Vec<f64>> {
        let keys: Vec<String> = self.parameters.iter().map(|it| it.key.clone()).collect();
        hypercube(key, &keys, 2 * keys.len() + 1).iter().map(|row| self.values(row)).collect()
    }

    /// To the surrogate's best point within `radius` of the best one tried.
    fn step(&self, radius: f64) -> Step {
        let from = self.lowest();
        let centre = self.shares(&from.values);
        let points = self.points.iter().map(|it| (self.shares(&it.values), &it.misses[..]));
        let reach = radius * (centre.len() as f64).sqrt() / 2.0;
        let surrogate = Surrogate::near(&centre, reach, &points.collect::<Vec<_>>());
        let cost = |at: &[f64]| self.cost(at, &surrogate.misses(at));

        let sides: Vec<(f64, f64)> =
            centre.iter().map(|x| ((x - radius).max(0.0), (x + radius).min(1.0))).collect();
        let in_region = |unit: &[f64]| -> Vec<f64> {
            sides.iter().zip(unit).map(|((low, high), x)| low * (1.0 - x) + high * x).collect()
        };
        let start = sides.iter().zip(&centre).map(|((low, high), x)| (x - low) / (high - low));
        let found = minimise(&start.collect::<Vec<_>>(), 1e-6, |unit| cost(&in_region(unit)));
        let to = in_region(&found);
        Step {
            length: to.iter().zip(&centre).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max),
            from_cost: self.cost_of(from),
            promised: cost(&centre) - cost(&to),
            to,
        }
    }

    /// The values at `centre`, and a step from there along each parameter, to alternating sides.
    fn around(&self, centre: &[f64], step: f64, round: u32) -> Vec<Vec<f64>> {
        let values = self.values(centre);
        let beside = self.parameters.iter().enumerate().map(|(index, parameter)| {
            let side = if (index + round as usize).is_multiple_of(2) { 1.0 } else { -1.0 };
            let (from, step) = (parameter.share(values[index]), step.max(parameter.least_step()));
            let side = if (0.0..=1.0).contains(&(from + side * step)) { side } else { -side };
            let mut beside = values.clone();
            beside[index] = parameter.at(from + side * step);
            beside
        });
        [values.clone()].into_iter().chain(beside).collect()
    }
}

/// Where the surrogate leads, in shares of the ranges.
struct Step {
    to: Vec<f64>,
    length: f64,
    from_cost: f64,
    /// The fall in cost that the surrogate expects.
    promised: f64,
}
