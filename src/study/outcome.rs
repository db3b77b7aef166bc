//! What the runs of a study add up to.

use std::collections::BTreeMap;

use super::plan::{Job, Kind, Plan};
use super::statistics::Estimate;
use crate::error::{Problem, Result};
use crate::measure::indicators::result::{Indicator, RunResult, Values};

/// The results of a [`Study`](super::Study). Displaying it gives the command line's table.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) plan: Plan,
    scenarios: Vec<ScenarioOutcome>,
    pub(crate) folder_warnings: Vec<Problem>,
    /// For each draw of the assumptions, whether observations rule it out. Empty without any.
    pub(super) implausible: Vec<bool>,
}

/// The runs of one scenario.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScenarioOutcome {
    /// The scenario's name, numbered if the study has it more than once.
    pub name: String,
    /// Every run, in order.
    pub runs: Vec<RunResult>,
    /// The run on each draw of the assumptions.
    pub(crate) draws: Vec<RunResult>,
}

/// One scenario less the first, paired run by run, for the indicators that both have.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Difference {
    /// The name of the scenario.
    pub scenario: String,
    /// By indicator, in its own unit.
    pub absolute: BTreeMap<String, Estimate>,
    /// By indicator, in percent of the first scenario's mean.
    pub relative_pct: BTreeMap<String, Estimate>,
}

pub(crate) fn observed(values: &Values, indicator: &str) -> Option<f64> {
    values.get(indicator).copied().flatten().filter(|value| value.is_finite())
}

impl ScenarioOutcome {
    /// The mean of an indicator over the runs; `None` if the scenario has no such indicator.
    pub fn estimate(&self, indicator: &str) -> Option<Estimate> {
        self.has(indicator).then(|| Estimate::of(&self.sample(indicator)))
    }

    pub(crate) fn has(&self, indicator: &str) -> bool {
        self.runs.iter().any(|run| run.indicators.contains_key(indicator))
    }

    pub(crate) fn mean(&self, indicator: &str) -> Option<f64> {
        super::statistics::mean(&self.sample(indicator))
    }

    /// From the runs that have an observation.
    pub(crate) fn sample(&self, indicator: &str) -> Vec<f64> {
        self.runs.iter().filter_map(|run| observed(&run.indicators, indicator)).collect()
    }

    /// For each year, warm-up included, the observations of all runs.
    pub(crate) fn samples_by_year(&self, indicator: &str) -> Vec<Vec<f64>> {
        let years = self.runs.first().map_or(0, |run| run.years.len());
        let of_year = |year: usize| {
            let runs = self.runs.iter().filter_map(move |run| run.years.get(year));
            runs.filter_map(|year| observed(&year.indicators, indicator)).collect()
        };
        (0..years).map(of_year).collect()
    }

    /// The mean of each year, warm-up included.
    pub(crate) fn course(&self, indicator: &str) -> Vec<Estimate> {
        self.samples_by_year(indicator).iter().map(|sample| Estimate::of(sample)).collect()
    }

    /// The weeks that were counted.
    pub(crate) fn weeks(&self) -> usize {
        self.runs.first().map_or(0, |run| run.weeks.len())
    }

    /// The mean of a `week`, from 0. With a `reference`, that of the paired differences from it.
    pub(crate) fn in_week(
        &self,
        week: usize,
        indicator: &str,
        reference: Option<&Self>,
    ) -> Estimate {
        let value = |of: &Self, run: usize| observed(of.runs.get(run)?.weeks.get(week)?, indicator);
        let of_run =
            |run| Some(value(self, run)? - reference.map_or(Some(0.0), |it| value(it, run))?);
        Estimate::of(&(0..self.runs.len()).filter_map(of_run).collect::<Vec<_>>())
    }

    /// The paired change since `from`: absolute, and in percent of `reference`.
    pub(super) fn change(
        &self,
        from: &Self,
        reference: &Self,
        indicator: &str,
    ) -> (Estimate, Estimate) {
        let value = |of: &Self, run: usize| observed(&of.runs.get(run)?.indicators, indicator);
        let change = |run| Some(value(self, run)? - value(from, run)?);
        let runs = 0..self.runs.len();
        let changes: Vec<f64> = runs.clone().filter_map(change).collect();
        let pairs: Vec<_> = runs.filter_map(|run| change(run).zip(value(reference, run))).collect();
        (Estimate::of(&changes), Estimate::percentage(&pairs))
    }
}

impl Outcome {
    /// Asks `obtain` for the whole runs that `plan` needs, `step` more at a time while its precision is
    /// not met. Runs past the first number that meets it are left out, so `step` changes nothing.
    pub(crate) fn gather(
        plan: &Plan,
        step: u32,
        mut obtain: impl FnMut(&[Job]) -> Result<Vec<RunResult>>,
    ) -> Result<Self> {
        let empty = |name: &String| ScenarioOutcome {
            name: name.clone(),
            runs: Vec::new(),
            draws: Vec::new(),
        };
        let scenarios = plan.scenarios.iter().map(|case| empty(&case.name)).collect();
        let mut outcome = Self {
            plan: plan.clone(),
            scenarios,
            folder_warnings: Vec::new(),
            implausible: Vec::new(),
        };
        let mut runs = 1..=plan.runs;
        loop {
            let of_case = |case| runs.clone().map(move |run| Job::whole(case, run));
            let jobs: Vec<Job> = (0..plan.scenarios.len()).flat_map(of_case).collect();
            let mut results: BTreeMap<Job, RunResult> =
                jobs.iter().copied().zip(obtain(&jobs)?).collect();
            for run in runs.clone() {
                for (case, scenario) in outcome.scenarios.iter_mut().enumerate() {
                    scenario.runs.extend(results.remove(&Job::whole(case, run)));
                }
                if run >= plan.most_runs() || run >= plan.runs && outcome.too_wide().is_empty() {
                    return outcome.with_draws(obtain);
                }
            }
            runs = runs.end() + 1..=(runs.end() + step).min(plan.most_runs());
        }
    }

    fn with_draws(
        mut self,
        mut obtain: impl FnMut(&[Job]) -> Result<Vec<RunResult>>,
    ) -> Result<Self> {
        let of_case = |case| self.plan.draws().map(move |run| Job::whole(case, run));
        let jobs: Vec<Job> = (0..self.scenarios.len()).flat_map(of_case).collect();
        let results = if jobs.is_empty() { Vec::new() } else { obtain(&jobs)? };
        jobs.iter()
            .zip(results)
            .for_each(|(job, result)| self.scenarios[job.case].draws.push(result));
        Ok(self)
    }

    /// The indicators of any scenario, in display order.
    pub fn indicators(&self) -> &[Indicator] {
        &self.plan.indicators
    }

    /// The scenarios, in the order that they were given.
    pub fn scenarios(&self) -> &[ScenarioOutcome] {
        &self.scenarios
    }

    /// Each later scenario of a comparison against the first.
    pub fn differences(&self) -> Vec<Difference> {
        let Some((first, others)) =
            self.scenarios.split_first().filter(|_| self.plan.kind == Kind::Compare)
        else {
            return Vec::new();
        };
        let against_first = |other: &ScenarioOutcome| {
            let is_shared = |name: &str| first.has(name) && other.has(name);
            let change = |name: &str| is_shared(name).then(|| other.change(first, first, name));
            Difference {
                scenario: other.name.clone(),
                absolute: self.by_indicator(|name| Some(change(name)?.0)),
                relative_pct: self.by_indicator(|name| Some(change(name)?.1)),
            }
        };
        others.iter().map(against_first).collect()
    }

    /// The name of each indicator that has a `value`, with that value, in display order.
    pub(crate) fn by_indicator<T, C: FromIterator<(String, T)>>(
        &self,
        value: impl Fn(&str) -> Option<T>,
    ) -> C {
        self.indicators()
            .iter()
            .filter_map(|it| Some((it.name.clone(), value(&it.name)?)))
            .collect()
    }

    /// The number of runs of each scenario.
    pub(crate) fn runs(&self) -> usize {
        self.scenarios[0].runs.len()
    }

    /// The indicators that `scenario` has, in display order.
    pub(crate) fn estimates<'a>(
        &'a self,
        scenario: &'a ScenarioOutcome,
    ) -> impl Iterator<Item = (&'a Indicator, Estimate)> {
        let indicators = self.indicators().iter();
        indicators.filter_map(|indicator| Some((indicator, scenario.estimate(&indicator.name)?)))
    }

    /// The indicators that miss the precision asked for. In a comparison it is the differences
    /// that count, with percentages taken of the first scenario's mean.
    pub(crate) fn too_wide(&self) -> Vec<&str> {
        let Some(precision) = &self.plan.precision else { return Vec::new() };
        let first = &self.scenarios[0];
        let compared = self.plan.kind == Kind::Compare;
        let misses = |name: &str, scenario: &ScenarioOutcome| {
            let (estimate, level) = if compared && first.has(name) {
                (scenario.change(first, first, name).0, first.mean(name))
            } else {
                (Estimate::of(&scenario.sample(name)), scenario.mean(name))
            };
            !precision.accepts(name, estimate, level)
                || precision.is_too_rare(name, &scenario.sample(name))
        };
        let names = self.indicators().iter().map(|indicator| indicator.name.as_str());
        names.filter(|name| self.scenarios.iter().any(|scenario| misses(name, scenario))).collect()
    }
}
