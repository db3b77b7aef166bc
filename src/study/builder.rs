//! A request whose scenarios have been read.

use std::sync::Arc;

use super::request::{Question, Request};
use super::sweep::design::Design;
use super::sweep::points::Points;
use super::warmup;
use super::watcher::{Watcher, follow};
use crate::engine::bytes::Bytes;
use crate::error::{Error, Result};
use crate::run::Simulator;
use crate::scenario::Scenario;

/// Scenarios to be run, each as often as the first one's `runs` says.
#[derive(Clone)]
#[must_use]
pub struct Study {
    pub(crate) request: Request,
    /// Never empty.
    pub(crate) scenarios: Vec<Scenario>,
    /// The points of a sweep.
    pub(super) design: Option<Arc<Design>>,
}

impl Request {
    /// Reads the scenarios, and tells `watcher` of their warnings and of the progress of routing.
    fn read_scenarios(&self, watcher: &dyn Watcher) -> Result<Vec<Scenario>> {
        self.check()?;
        let read = self.scenarios.iter().map(|builder| {
            let scenario = follow(watcher, self.threads(), || builder.clone().build())?;
            scenario.warnings().iter().for_each(|warning| watcher.warn(warning));
            Ok(scenario)
        });
        read.collect()
    }

    /// The same for a question about one scenario.
    pub(crate) fn read_scenario(&self, watcher: &dyn Watcher) -> Result<Scenario> {
        Ok(self.read_scenarios(watcher)?.remove(0))
    }

    /// Reads all that the request names.
    pub(crate) fn load(&self, simulator: &Simulator, watcher: &dyn Watcher) -> Result<Study> {
        let mut scenarios = self.read_scenarios(watcher)?;
        let study = match &self.question {
            Question::Sweep(points) => {
                let sweep = || Study::sweep(scenarios.remove(0), points, simulator);
                follow(watcher, self.threads(), sweep)?
            }
            Question::Warmup => Study::warmup(scenarios.remove(0))?,
            Question::WarmupOver(years) => Study::warmup_over(&scenarios[0], *years)?,
            question => Study::of(question.clone(), scenarios),
        };
        Ok(Study { request: self.clone(), ..study })
    }
}

impl Study {
    pub(super) fn of(question: Question, scenarios: Vec<Scenario>) -> Self {
        Self { request: Request::new(question), scenarios, design: None }
    }

    /// One step of this study, with its threads, memory and precision.
    pub(super) fn step(&self, question: Question, scenarios: Vec<Scenario>) -> Self {
        Self { request: Request { question, ..self.request.clone() }, scenarios, design: None }
    }

    /// The runs of one scenario, as `simcare run` does them.
    pub fn run(scenario: Scenario) -> Self {
        Self::of(Question::Run, vec![scenario])
    }

    /// Each of `others` against `reference`, as `simcare compare` does it.
    pub fn compare(reference: Scenario, others: impl IntoIterator<Item = Scenario>) -> Self {
        Self::of(Question::Compare, [reference].into_iter().chain(others).collect())
    }

    /// `scenario` at each of `points`, as `simcare sweep` does it.
    ///
    /// # Errors
    /// If a key or a value suits neither the model nor the plugins of `simulator`.
    pub fn sweep(scenario: Scenario, points: &Points, simulator: &Simulator) -> Result<Self> {
        let design = Some(Arc::new(points.design(&scenario, simulator)?));
        Ok(Self { design, ..Self::of(Question::Sweep(points.clone()), vec![scenario]) })
    }

    /// Advice on the warm-up from `years` in all, as `simcare warmup` gives it. Without `years`,
    /// it takes twice the scenario's warm-up, and at least 20.
    pub fn warmup_over(scenario: &Scenario, years: Option<u32>) -> Result<Self> {
        Self::warmup(warmup::lengthened(scenario, years)?)
    }

    /// Advice on the warm-up from the scenario's own years, which must be 10 or more.
    pub fn warmup(scenario: Scenario) -> Result<Self> {
        let parameters = scenario.parameters();
        let years = parameters.warmup_years.0 + parameters.horizon_years.0;
        if years < warmup::LEAST_YEARS {
            return Err(Error::input(
                scenario.name(),
                format!("{years} years are too few to tell whether the indicators settle"),
                format!("give the option `years` {} or more", warmup::LEAST_YEARS),
            ));
        }
        Ok(Self::of(Question::Warmup, vec![scenario]))
    }

    /// Uses this many threads instead of one for each core. The results are the same. With one,
    /// the runs are done on the caller's thread.
    pub fn threads(mut self, threads: usize) -> Self {
        self.request.threads = Some(threads);
        self
    }

    /// Plans with this much memory instead of what the machine or its container allows.
    pub fn max_memory(mut self, limit: Bytes) -> Self {
        self.request.max_memory = Some(limit.0.max(1).to_string());
        self
    }

    /// Takes each indicator for every week of the horizon too, as `--every week` does. They are in
    /// [`RunResult::weeks`](crate::RunResult::weeks), and in the table `weeks`.
    pub fn every_week(mut self) -> Self {
        self.request.every = Some("week".into());
        self
    }

    /// Writes the records of patients, visits and episodes too, as `--records` does. The study then
    /// needs a result folder.
    pub fn with_records(mut self) -> Self {
        self.request.records = true;
        self
    }

    /// Repeats a comparison on so many `draws` of the assumptions that its scenarios list as
    /// `uncertain`, as `--assumptions` does.
    pub fn with_assumptions(mut self, draws: u32) -> Self {
        self.request.assumptions = Some(draws);
        self
    }

    /// Judges the options of a comparison by this indicator, and not by unmet need.
    pub fn objective(mut self, indicator: &str) -> Self {
        self.request.objective = Some(indicator.into());
        self
    }

    /// Keeps finished runs and parts in `folder`, and uses those that any study has left there, as
    /// `--store` does. The results are the same.
    pub fn store(mut self, folder: impl Into<std::path::PathBuf>) -> Self {
        self.request.store = Some(folder.into());
        self
    }

    /// Adds runs, up to `max_runs`, until the intervals are as narrow as `targets` say. Each is
    /// written as `NAME=1%`, `NAME=0.5` or `1%`.
    pub fn to_precision(mut self, targets: &[impl AsRef<str>], max_runs: u32) -> Result<Self> {
        self.request.precision = targets.iter().map(|target| target.as_ref().into()).collect();
        self.request.max_runs = Some(max_runs);
        self.request.precision().map(|_| self)
    }
}
