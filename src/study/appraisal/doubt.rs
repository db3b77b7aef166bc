//! How sure a difference is, given the draws of the assumptions.

use serde::Serialize;

use crate::error::Problem;
use crate::load::observed::figures::Figure as Observation;
use crate::load::uncertain::Range;
use crate::measure::indicators::result::RunResult;
use crate::study::objective::{Sample, differences};
use crate::study::outcome::{Outcome, observed};
use crate::study::statistics::{correlation, critical_t, quantile};

/// Fewer draws than this say little about which option is best.
pub(super) const FEWEST_DRAWS: usize = 5;
/// Where an observation has no tolerance of its own, a draw may add this share of it to the miss.
const USUAL_TOLERANCE: f64 = 0.05;

pub(super) type Figure<'a> = &'a dyn Fn(&RunResult) -> Option<f64>;

/// The range of a difference over the draws that count: nine in ten lie from `low` to `high`.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Spread {
    pub low: f64,
    pub median: f64,
    pub high: f64,
}

/// How an option's change in the objective goes with one assumption.
pub(crate) struct Influence<'a> {
    pub key: &'a str,
    pub range: Range,
    pub correlation: Option<f64>,
    /// Whether that is beyond chance, given how many assumptions there are.
    pub is_clear: bool,
}

impl Outcome {
    /// Leaves out the draws under which the first scenario is far from the region's `observations`:
    /// farther than it is with its own assumptions, by more than the observation's tolerance.
    pub(crate) fn hold_draws_against(&mut self, observations: &[Observation]) {
        let today = &self.scenarios()[0];
        let is_far = |draw: &RunResult| {
            observations.iter().filter(|it| it.area.is_none()).any(|it| {
                let miss = |simulated: f64| (simulated - it.value).abs();
                let tolerance = it.tolerance.unwrap_or(USUAL_TOLERANCE * it.value.abs());
                let figures =
                    observed(&draw.indicators, &it.indicator).zip(today.mean(&it.indicator));
                figures.is_some_and(|(drawn, own)| miss(drawn) > miss(own) + tolerance)
            })
        };
        self.implausible = today.draws.iter().map(is_far).collect();
    }

    /// Whether the draw of this number, from 0, counts.
    pub(crate) fn counts(&self, draw: usize) -> bool {
        self.implausible.get(draw) != Some(&true)
    }

    pub(crate) fn counted_draws(&self) -> usize {
        (0..self.scenarios()[0].draws.len()).filter(|&draw| self.counts(draw)).count()
    }

    pub(crate) fn too_few_draws(&self) -> Option<Problem> {
        let (all, counted) = (self.scenarios()[0].draws.len(), self.counted_draws());
        (2 * counted < all).then(|| {
            let message = format!("only {counted} of the {all} draws count, since under the others today's figures are far from the observed ones");
            Problem::new("the option `assumptions`", message, "take more draws, or narrow the ranges under `uncertain`")
        })
    }

    /// A draw that does not count has no value.
    pub(super) fn of_draws(&self, case: usize, figure: Figure<'_>) -> Sample {
        let draws = self.scenarios()[case].draws.iter().enumerate();
        draws.map(|(draw, run)| figure(run).filter(|_| self.counts(draw))).collect()
    }

    /// That of one scenario's difference from the first.
    pub(crate) fn spread(&self, case: usize, figure: Figure<'_>) -> Option<Spread> {
        let changes = differences(&self.of_draws(case, figure), &self.of_draws(0, figure));
        let changes: Vec<_> = changes.into_iter().flatten().collect();
        let [low, median, high] = [0.05, 0.5, 0.95].map(|share| quantile(&changes, share));
        Some(Spread { low: low?, median: median?, high: high? })
    }

    /// The assumptions of one scenario, first the one that its change in the objective follows most.
    pub(crate) fn influences(&self, case: usize) -> Vec<Influence<'_>> {
        let (Some(assumptions), Some(objective)) = (&self.plan.assumptions, self.objective())
        else {
            return Vec::new();
        };
        let figure = |run: &RunResult| observed(&run.indicators, &objective.name);
        let changes = differences(&self.of_draws(case, &figure), &self.of_draws(0, &figure));
        let ranges = &assumptions.ranges[case];
        let influence = |(key, &range): (_, &Range)| {
            let key = String::as_str(key);
            let drawn = (0..).zip(&changes).filter_map(|(draw, change)| {
                Some((range.at(assumptions.share(key, draw)), (*change)?))
            });
            let pairs: Vec<_> = drawn.collect();
            let (correlation, freedom) = (correlation(&pairs), pairs.len().saturating_sub(2));
            let least = critical_t(0.1 / ranges.len() as f64, freedom)
                .map(|t| t / (t * t + freedom as f64).sqrt());
            Influence {
                key,
                range,
                correlation,
                is_clear: correlation.zip(least).is_some_and(|(it, least)| it.abs() > least),
            }
        };
        let mut influences: Vec<_> = ranges.iter().map(influence).collect();
        let strength = |it: &Influence<'_>| it.correlation.map_or(0.0, f64::abs);
        influences.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
        influences
    }
}
