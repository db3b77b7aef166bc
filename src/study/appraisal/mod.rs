//! A comparison as an appraisal of options: what each is, what it costs, and how sure that is.
//!
//! `paired` has the differences by area, practice and group, and `winners` who gains and who loses.

pub(crate) mod doubt;
pub(crate) mod paired;
pub(crate) mod places;
pub(crate) mod winners;
pub(crate) mod words;

use super::objective::{self, Sample, differences, level};
use super::outcome::{Outcome, observed};
use super::statistics::Estimate;
use crate::measure::indicators::result::{Indicator, RunResult};
use crate::measure::indicators::standard::COST;
use doubt::{Figure, Spread};

/// An option is clearly best if it is so at least this often.
pub(crate) const CLEAR_SHARE_PCT: f64 = 80.0;
/// Figures that differ by less than this share are equal.
const ROUNDING: f64 = 1e-12;

/// One scenario of a comparison. The first is the option of changing nothing.
pub(crate) struct Appraisal<'a> {
    pub scenario: &'a str,
    /// A sentence for each way in which it differs from the first.
    pub changes: Vec<String>,
    /// Of the objective from the first's.
    pub change: Estimate,
    /// The same over the draws of the assumptions.
    pub spread: Option<Spread>,
    /// In a year, like the next two.
    pub extra_cost: Estimate,
    pub extra_appointments: Estimate,
    pub extra_needs_met: Estimate,
    /// `None` unless the option costs more and clearly brings more.
    pub cost_per_appointment: Option<f64>,
    pub cost_per_need_met: Option<f64>,
    /// Of the draws, or else of the runs. Options that tie share one.
    pub best_share_pct: Option<f64>,
    /// The key that its change follows most, if any does beyond chance.
    pub main_assumption: Option<&'a str>,
}

fn appointments(run: &RunResult) -> Option<f64> {
    let of_practices =
        (!run.practices.is_empty()).then(|| run.practices.iter().map(|it| it.appointments).sum());
    let value = |name| observed(&run.indicators, name);
    of_practices.or_else(|| Some(value("appointments_per_patient")? * value("population")?))
}

fn needs_met(run: &RunResult) -> Option<f64> {
    let value = |name| observed(&run.indicators, name);
    Some(value("acute_illnesses")? * (1.0 - value(objective::DEFAULT)? / 100.0))
}

impl Outcome {
    /// The indicator by which options are judged. A folder of the first release has none.
    pub(crate) fn objective(&self) -> Option<&Indicator> {
        let name = self.plan.objective.as_deref().unwrap_or(objective::DEFAULT);
        self.indicators().iter().find(|indicator| indicator.name == name)
    }

    fn of_runs(&self, case: usize, figure: Figure<'_>) -> Sample {
        self.scenarios()[case].runs.iter().map(figure).collect()
    }

    /// One for each scenario.
    pub(crate) fn appraisals(&self) -> Vec<Appraisal<'_>> {
        let name = self.objective().map_or("", |it| &it.name);
        let objective = |run: &RunResult| observed(&run.indicators, name);
        let shares = self.best_shares(name);
        let appraisal = |(case, best_share_pct): (usize, Option<f64>)| {
            let change = |figure: Figure<'_>| {
                level(&differences(&self.of_runs(case, figure), &self.of_runs(0, figure)))
            };
            let extra_cost = change(&|run| observed(&run.indicators, COST));
            // A ratio to a difference that may be zero could be any number.
            let cost_of_each = |figure: Figure<'_>| {
                let (gain, cost) = (change(figure), extra_cost.mean.filter(|cost| *cost > 0.0)?);
                let least = gain.ci_low.or_else(|| Some(self.spread(case, figure)?.low))?;
                gain.mean.filter(|gain| least > 0.0 && *gain > 0.0).map(|gain| cost / gain)
            };
            Appraisal {
                scenario: &self.scenarios()[case].name,
                changes: words::differences(&self.plan, case),
                change: change(&objective),
                spread: self.spread(case, &objective),
                extra_cost,
                extra_appointments: change(&appointments),
                extra_needs_met: change(&needs_met),
                cost_per_appointment: cost_of_each(&appointments),
                cost_per_need_met: cost_of_each(&needs_met),
                best_share_pct,
                main_assumption: self
                    .influences(case)
                    .first()
                    .filter(|it| it.is_clear)
                    .map(|it| it.key),
            }
        };
        shares.into_iter().enumerate().map(appraisal).collect()
    }

    /// For each scenario, how often it has the best value of an indicator.
    fn best_shares(&self, name: &str) -> Vec<Option<f64>> {
        let sign = if objective::higher_is_better(name) { -1.0 } else { 1.0 };
        let figure = |run: &RunResult| Some(sign * observed(&run.indicators, name)?);
        let of = if self.plan.assumptions.is_some() { Self::of_draws } else { Self::of_runs };
        let samples: Vec<_> =
            (0..self.scenarios().len()).map(|case| of(self, case, &figure)).collect();
        let (mut wins, mut contests) = (vec![0.0; samples.len()], 0.0);
        for at in 0..samples[0].len() {
            let Some(least) = samples.iter().filter_map(|it| it[at]).reduce(f64::min) else {
                continue;
            };
            let is_best = |case: &usize| {
                samples[*case][at].is_some_and(|it| it - least <= ROUNDING * least.abs())
            };
            let best: Vec<_> = (0..samples.len()).filter(is_best).collect();
            best.iter().for_each(|&case| wins[case] += 1.0 / best.len() as f64);
            contests += 1.0;
        }
        wins.into_iter().map(|wins| (contests > 0.0).then(|| 100.0 * wins / contests)).collect()
    }

    /// The position of the option that is clearly best, if one is. It must win most draws. Without
    /// draws, it must be ahead of each other one beyond chance.
    pub(crate) fn clearly_best(&self) -> Option<usize> {
        let name = &self.objective()?.name;
        let best =
            self.best_shares(name).iter().position(|share| *share >= Some(CLEAR_SHARE_PCT))?;
        let sample = |case| self.of_runs(case, &|run| observed(&run.indicators, name));
        let is_behind = |other| {
            other == best || objective::paired(&sample(best), &sample(other)).excludes_zero()
        };
        let has_draws = self.counted_draws() >= doubt::FEWEST_DRAWS;
        (has_draws || (0..self.scenarios().len()).all(is_behind)).then_some(best)
    }
}
