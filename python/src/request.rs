//! A call of one of the package's functions, turned into the library's builders.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use serde::Deserialize;
use simcare::study::{Calibration, Locate, Points, Study, Watcher};
use simcare::{Bytes, Error, Execution, Result, ResultSet, Scenario, ScenarioBuilder, Simulator};

/// The package has checked the types and which options go together.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    task: Task,
    /// One for every task but `open`, and more for `compare`.
    scenarios: Vec<Recipe>,
    out: Option<PathBuf>,
    force: bool,
    observed: Vec<PathBuf>,
    precision: Vec<String>,
    max_runs: u32,
    threads: Option<usize>,
    max_memory: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Recipe {
    source: Option<String>,
    texts: Vec<String>,
    population: Option<PathBuf>,
    physicians: Option<PathBuf>,
    overrides: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Task {
    Open(PathBuf),
    Check {},
    Run {},
    Compare {},
    Grid(Vec<String>),
    LatinHypercube(Vec<String>, NonZeroUsize),
    OneAtATime(Vec<String>),
    Design(PathBuf),
    Warmup {},
    WarmupOver(Option<u32>),
    Travel(Option<PathBuf>),
    Calibrate(Fit),
    Locate(Siting),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Fit {
    targets: Option<PathBuf>,
    vary: Vec<(String, f64, f64)>,
    durations: Option<PathBuf>,
    registrations: Option<PathBuf>,
    budget: Option<usize>,
    search_runs: Option<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Siting {
    /// Without this and `role`, the question is which to close.
    open: Option<usize>,
    from_scratch: bool,
    role: Option<String>,
    candidates: Option<PathBuf>,
    objective: Option<String>,
    more_is_better: Option<bool>,
    worst_area: bool,
    screen_only: bool,
    screen: Vec<String>,
    within: Option<String>,
    shortlist: Option<usize>,
    finalists: Option<usize>,
    indicators: Vec<String>,
}

/// Calls a builder's method for each value that is given.
trait With: Sized {
    fn with<T>(
        self,
        values: impl IntoIterator<Item = T>,
        method: impl Fn(Self, T) -> Self,
    ) -> Self {
        values.into_iter().fold(self, method)
    }
}

impl<B> With for B {}

impl Request {
    pub fn answer(&self, watcher: &dyn Watcher) -> Result<ResultSet> {
        let simulator = Simulator::new();
        let execution = (Execution::new(&simulator).watcher(watcher).force(self.force))
            .with(&self.out, Execution::out)
            .with(&self.observed, Execution::observed);
        let memory = self.max_memory.as_deref().map(str::parse::<Bytes>).transpose();
        let memory =
            memory.map_err(|remedy| Error::input("--max-memory", "this is no size", remedy))?;
        let load = |recipe: &Recipe| recipe.load(watcher);
        let first = || load(&self.scenarios[0]);
        let sweep = |points| Study::sweep(first()?, &points, &simulator);
        let study = match &self.task {
            Task::Open(folder) => return ResultSet::open(folder),
            Task::Check {} => return execution.check(first()?, memory),
            Task::Travel(candidates) => return execution.travel(&first()?, candidates.as_deref()),
            Task::Calibrate(fit) => {
                let calibration = (fit.of(first()?))
                    .with(self.threads, Calibration::threads)
                    .with(memory, Calibration::max_memory);
                return execution.calibrate(&calibration);
            }
            Task::Locate(siting) => {
                let question =
                    (siting.of(first()?)?.to_precision(&self.precision, self.max_runs)?)
                        .with(self.threads, Locate::threads)
                        .with(memory, Locate::max_memory);
                return execution.locate(&question);
            }
            Task::Run {} => Study::run(first()?),
            Task::Compare {} => {
                let others = self.scenarios[1..].iter().map(load);
                Study::compare(first()?, others.collect::<Result<Vec<_>>>()?)
            }
            Task::Grid(vary) => sweep(Points::grid(vary)?)?,
            Task::LatinHypercube(vary, count) => sweep(Points::latin_hypercube(vary, *count)?)?,
            Task::OneAtATime(vary) => sweep(Points::one_at_a_time(vary)?)?,
            Task::Design(file) => sweep(Points::file(file))?,
            Task::Warmup {} => Study::warmup(first()?)?,
            Task::WarmupOver(years) => Study::warmup_over(&first()?, *years)?,
        };
        let study = study.to_precision(&self.precision, self.max_runs)?;
        execution.study(&study.with(self.threads, Study::threads).with(memory, Study::max_memory))
    }
}

impl Recipe {
    fn load(&self, watcher: &dyn Watcher) -> Result<Scenario> {
        let scenario = Scenario::builder()
            .with(self.source.as_deref(), ScenarioBuilder::source)
            .with(&self.texts, |builder, ron| builder.text(ron))
            .with(&self.population, ScenarioBuilder::population)
            .with(&self.physicians, ScenarioBuilder::physicians)
            .with(&self.overrides, |builder, assignment| builder.set(assignment))
            .build()
            .inspect_err(|error| error.warnings().iter().for_each(|it| watcher.warn(it)))?;
        scenario.warnings().iter().for_each(|warning| watcher.warn(warning));
        Ok(scenario)
    }
}

impl Fit {
    fn of(&self, scenario: Scenario) -> Calibration {
        Calibration::new(scenario)
            .with(&self.targets, Calibration::targets)
            .with(&self.vary, |calibration, (key, low, high)| calibration.vary(key, *low, *high))
            .with(&self.durations, Calibration::durations)
            .with(&self.registrations, Calibration::registrations)
            .with(self.budget, Calibration::budget)
            .with(self.search_runs, Calibration::search_runs)
    }
}

impl Siting {
    fn of(&self, scenario: Scenario) -> Result<Locate> {
        let question = match (self.open, &self.role) {
            (Some(count), _) if self.from_scratch => Locate::from_scratch(scenario, count),
            (Some(count), _) => Locate::open(scenario, count),
            (None, Some(role)) => Locate::add_clinician(scenario, role),
            (None, None) => Locate::close(scenario),
        };
        let question = (question.worst_area(self.worst_area).screen_only(self.screen_only))
            .with(&self.candidates, Locate::candidates)
            .with(self.objective.as_deref(), Locate::objective)
            .with(self.more_is_better, Locate::more_is_better)
            .with(self.shortlist, Locate::shortlist)
            .with(self.finalists, Locate::finalists)
            .with(&self.indicators, |question, name| question.indicator(name));
        let question = self.screen.iter().try_fold(question, |it, name| it.screen(name))?;
        self.within.iter().try_fold(question, |it, limit| it.within(limit))
    }
}
