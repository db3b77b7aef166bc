//! A calibration whose inputs have been checked, and the order of its steps.

use super::Calibration;
use super::choice::{self, ChoiceRule};
use super::diagnosis::{Cause, Hold};
use super::parameter::{Parameter, overrides};
use super::search::{Search, misfit};
use super::service::{self, ServiceFit};
use super::trials::{Journal, Trials};
use crate::engine::random::Key;
use crate::error::{Error, Problem, Result};
use crate::formats::table::side_table::SideTable;
use crate::load::observed::durations;
use crate::load::observed::figures::{self, Figure};
use crate::run::Simulator;
use crate::scenario::fitted::{self, Fitted};
use crate::scenario::{InputFile, Scenario};
use crate::study::Study;
use crate::study::observed::{Observed, known, needs_places};
use crate::study::plan::MAX_JOBS;
use crate::study::prepared::Prepared;
use crate::study::runner::Watcher;

const POINTS_PER_PARAMETER: usize = 20;

pub(crate) struct Task<'a> {
    calibration: &'a Calibration,
    /// The scenario after the fits that need no simulation.
    base: Scenario,
    /// The study of the base alone.
    pub prepared: Prepared,
    pub parameters: Vec<Parameter>,
    /// With the targets, and the figures that are held out.
    pub observed: Observed,
    services: Vec<ServiceFit>,
    choice: Vec<ChoiceRule>,
    /// Every table read for the calibration itself.
    pub inputs: Vec<InputFile>,
    pub warnings: Vec<Problem>,
}

/// The fitted values, before they are checked on fresh seeds.
#[derive(Clone, Debug)]
pub(crate) struct Fit {
    pub scenario: Scenario,
    pub services: Vec<ServiceFit>,
    /// Empty unless the choice of practice was fitted.
    pub choice: Vec<ChoiceRule>,
    /// `None` without keys to vary.
    pub search: Option<Search>,
    /// The runs at each of the search's points.
    pub search_runs: u32,
    /// For each parameter of the search.
    pub holds: Vec<Hold>,
    /// For each target of the search, why it is missed, should it be.
    pub causes: Vec<Cause>,
}

impl Calibration {
    /// Reads and checks everything, and does the fits that need no simulation.
    pub(crate) fn prepare(&self, simulator: &Simulator) -> Result<Task<'_>> {
        self.check_options()?;
        let (mut base, mut services) = (self.scenario.clone(), Vec::new());
        let (mut inputs, mut warnings) = (Vec::new(), Vec::new());
        if let Some(path) = &self.durations {
            let durations = durations::read(path, &service::kinds(&base).0)?;
            services = service::fit(&base, &durations)?;
            let values = services.iter().flat_map(|ServiceFit { key, meanlog, sdlog, .. }| {
                [(format!("{key}.meanlog"), *meanlog), (format!("{key}.sdlog"), *sdlog)]
            });
            base = with_fitted(&base, values.collect(), ["durations".into()], &durations.label)?;
            inputs.push(durations.file);
            warnings.extend(durations.warnings);
        }
        let mut choice = Vec::new();
        if let Some(path) = &self.registrations {
            let fit = choice::fit(&base, path)?;
            base = with_fitted(&base, fit.values, [fitted::REGISTRATIONS.into()], &fit.file.name)?;
            choice = fit.rules;
            inputs.push(fit.file);
            warnings.extend(fit.warnings);
        }

        let mut prepared = self.study(base.clone()).prepare(simulator, true)?;
        let mut observed = Observed::default();
        if let Some(path) = &self.targets {
            let table = SideTable::at(path, "--targets", &figures::NEEDED)?;
            let (label, file) = (table.label().to_owned(), table.record()?);
            let known = known(&prepared.plan.indicators, Some(&base.region().areas));
            let (figures, more) = figures::read(table, &known, true)?;
            if !self.vary.is_empty() && !figures.iter().any(|figure| figure.fit) {
                let remedy = "write yes in the column `fit` of at least one";
                return Err(Error::input(label, "every target is held out", remedy));
            }
            observed.figures = figures;
            observed.files.push(file.clone());
            inputs.push(file);
            warnings.extend(more);
            prepared.admit()?;
        }
        let mut targets = observed.figures.iter().filter(|figure| figure.fit);
        prepared.plan.detailed = targets.any(|it| needs_places(it, &prepared.plan.indicators));
        let parameters = Parameter::all(&base, simulator, &self.vary)?;
        let calibration = self;
        Ok(Task {
            calibration,
            base,
            prepared,
            parameters,
            observed,
            services,
            choice,
            inputs,
            warnings,
        })
    }

    fn check_options(&self) -> Result<()> {
        let direct = self.durations.is_some() || self.registrations.is_some();
        let runs = self.search_runs.unwrap_or(self.scenario.parameters().runs) as usize;
        let (place, message, remedy) = match (&self.targets, self.vary.is_empty()) {
            (None, false) => ("--vary", "there is nothing to fit it to", "add --targets FILE"),
            (None, true) if !direct => (
                "--targets",
                "there is nothing to fit to",
                "give --targets with --vary, --registrations, or --durations",
            ),
            (Some(_), true) if !direct => {
                ("--targets", "no key is to be fitted", "add --vary KEY=LOW..HIGH")
            }
            _ if self.most_points().saturating_mul(runs) > MAX_JOBS => {
                let message = format!("the search could take over {MAX_JOBS} runs");
                return Err(Error::input("--budget", message, "take fewer points or fewer runs"));
            }
            _ => return Ok(()),
        };
        Err(Error::input(place, message, remedy))
    }

    fn most_points(&self) -> usize {
        self.budget.unwrap_or(POINTS_PER_PARAMETER * (self.vary.len() + 1))
    }

    fn study(&self, scenario: Scenario) -> Study {
        let mut study = Study::run(scenario);
        if let Some(threads) = self.threads {
            study = study.threads(threads);
        }
        if let Some(limit) = self.max_memory {
            study = study.max_memory(limit);
        }
        study
    }
}

impl Task<'_> {
    /// Searches, and skips the runs that `journal` has.
    pub(crate) fn fit(&self, journal: &dyn Journal, watcher: &dyn Watcher) -> Result<Fit> {
        let Self { base, prepared, parameters, .. } = self;
        let mut fit = Fit {
            scenario: base.clone(),
            services: self.services.clone(),
            choice: self.choice.clone(),
            search: None,
            search_runs: 0,
            holds: Vec::new(),
            causes: Vec::new(),
        };
        if parameters.is_empty() {
            return Ok(fit);
        }
        let targets: Vec<Figure> =
            self.observed.figures.iter().filter(|figure| figure.fit).cloned().collect();
        let trials = Trials { base, prepared, parameters, targets: &targets, journal, watcher };
        let start: Vec<f64> = parameters.iter().map(Parameter::start).collect();
        let runs = match self.calibration.search_runs {
            Some(runs) => runs,
            None => trials.runs_needed(&start, base.parameters().runs)?,
        };
        let (budget, key) = (self.calibration.most_points(), Key::new(base.parameters().seed));
        let attempt = |so_far: &Search, batch: &[Vec<f64>]| {
            if !so_far.points.is_empty() && !batch.is_empty() {
                watcher.note(&progress(so_far, budget));
            }
            trials.misses(batch, runs)
        };
        let search = Search::run(parameters.clone(), budget, key.named("calibration"), attempt)?;
        watcher.note(&progress(&search, budget));
        let best = &search.best().values;
        let refusal = base.with_overrides(&overrides(parameters, best));
        if let Err(error) = refusal.and_then(|scenario| prepared.simulator.prepare(&scenario)) {
            let message = format!("no point could be measured: {}", error.problems()[0].message);
            return Err(Error::input("--vary", message, "choose bounds that go together"));
        }
        fit.holds = search.holds(|probes| trials.misses(probes, runs))?;
        fit.causes = (0..targets.len()).map(|target| search.cause(target)).collect();
        let values = parameters.iter().map(|it| it.key.clone()).zip(best.iter().copied());
        fit.scenario =
            with_fitted(base, values.collect(), targets.iter().map(Figure::name), "--vary")?;
        Ok(Fit { search: Some(search), search_runs: runs, ..fit })
    }

    /// The runs of the fitted scenario with the next seed, which the search has not seen.
    pub(crate) fn check(&self, fit: &Fit) -> Result<Prepared> {
        let seed = self.base.parameters().seed.wrapping_add(1);
        let scenario = fit.scenario.with_overrides(&[format!("seed={seed}")])?;
        self.calibration.study(scenario).prepare(&self.prepared.simulator, true)
    }
}

fn progress(search: &Search, budget: usize) -> String {
    let misses = &search.best().misses;
    let met = misses.iter().flatten().filter(|miss| miss.abs() <= 1.0).count();
    format!(
        "Tried {} of at most {budget} points; the best meets {met} of {} targets (misfit {:.2}).",
        search.points.len(),
        misses.len(),
        misfit(misses)
    )
}

/// `scenario` with `values`, and with a record of what they were fitted to. A value that the
/// scenario refuses is a fault of `source`.
fn with_fitted(
    scenario: &Scenario,
    values: Vec<(String, f64)>,
    targets: impl IntoIterator<Item = String>,
    source: &str,
) -> Result<Scenario> {
    let mut record: Fitted = scenario.section(fitted::SECTION)?.unwrap_or_default();
    record.add(values.iter().map(|(key, _)| key.clone()), targets);
    let mut overrides: Vec<String> =
        values.iter().map(|(key, value)| format!("{key}={value}")).collect();
    let Fitted { parameters, targets } = record;
    overrides.push(format!("fitted=(parameters: {parameters:?}, targets: {targets:?})"));
    scenario.with_overrides(&overrides).map_err(|error| {
        let Problem { place, message, .. } = &error.problems()[0];
        let message =
            format!("the fit gives {}, but {message}", place.trim_start_matches("--set "));
        Error::input(source, message, "check the table's unit, and look for slips in it")
    })
}
