//! A calibration whose inputs have been checked, and the order of its steps.

use std::path::Path;

use serde_json::json;

use super::anchor::Anchors;
use super::choice;
use super::fitting::Fitting;
use super::outcome::Calibrated;
use super::parameter::{Parameter, overrides};
use super::search::{Search, misfit};
use super::service::{self, ServiceFit};
use super::trials::Trials;
use crate::engine::random::Key;
use crate::error::{Error, Problem, Result};
use crate::formats::table::side_table::SideTable;
use crate::load::extension;
use crate::load::observed::durations;
use crate::load::observed::figures::{self, Figure};
use crate::run::Simulator;
use crate::scenario::fitted::{self, Fitted};
use crate::scenario::settings::unite;
use crate::scenario::{InputFile, Scenario};
use crate::store::layout::CHECK;
use crate::store::manifest::Manifest;
use crate::store::released::without_folders;
use crate::study::builder::Study;
use crate::study::executor::Executor;
use crate::study::observed::beside::Beside;
use crate::study::observed::figures::{known, needs_places};
use crate::study::observed::tables::Observed;
use crate::study::plan::search_manifest;
use crate::study::prepared::{Keep, Prepared};
use crate::study::request::Question;
use crate::study::results::Results;

pub(crate) struct Task {
    /// The scenario as it was given.
    pub given: Scenario,
    fitting: Fitting,
    /// The runs of the scenario after the fits that need no simulation.
    base: Study,
    prepared: Prepared,
    parameters: Vec<Parameter>,
    anchors: Option<Anchors>,
    /// With the targets, and the figures that are held out.
    observed: Observed,
    /// Every table read for the calibration itself.
    pub inputs: Vec<InputFile>,
    /// So far with those fits alone.
    found: Calibrated,
}

impl Task {
    /// Reads and checks everything, and does the fits that need no simulation.
    pub(crate) fn new(study: &Study, fitting: &Fitting, simulator: &Simulator) -> Result<Self> {
        let given = study.scenarios[0].clone();
        fitting.check(given.parameters().runs)?;
        let (mut base, mut services) = (given.clone(), Vec::new());
        let (mut inputs, mut warnings) = (Vec::new(), Vec::new());
        if let Some(path) = &fitting.durations {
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
        if let Some(path) = &fitting.registrations {
            let fit = choice::fit(&base, path)?;
            base = with_fitted(&base, fit.values, [fitted::REGISTRATIONS.into()], &fit.file.name)?;
            choice = fit.rules;
            inputs.push(fit.file);
            warnings.extend(fit.warnings);
        }

        let study = study.step(Question::Run, vec![base.clone()]);
        let mut prepared = study.prepare(simulator, Keep::Indicators)?;
        let mut observed = Observed::default();
        if let Some(path) = &fitting.targets {
            let table = SideTable::at(path, "the option `targets`", &figures::NEEDED)?;
            let (label, file) = (table.label().to_owned(), table.record()?);
            let known = known(&prepared.plan.indicators, Some(&base.region().areas));
            let (figures, more) = figures::read(table, &known, true)?;
            if !fitting.vary.is_empty() && !figures.iter().any(|figure| figure.fit) {
                let remedy = "write yes in the column `fit` of at least one";
                return Err(Error::input(label, "every target is held out", remedy));
            }
            observed.figures = figures;
            observed.files.push(file.clone());
            inputs.push(file);
            warnings.extend(more);
        }
        let mut targets = observed.figures.iter().filter(|figure| figure.fit);
        if targets.any(|figure| needs_places(figure, &prepared.plan.indicators)) {
            prepared = study.prepare(simulator, Keep::Places)?;
        }
        let mut anchors = None;
        if let Some(path) = &fitting.anchor {
            let (read, file, more) = Anchors::read(path, &base)?;
            anchors = Some(read);
            inputs.push(file);
            warnings.extend(more);
        }
        let parameters = Parameter::all(&base, simulator, &fitting.vary)?;
        let found = Calibrated {
            scenario: base,
            overrides: Vec::new(),
            ron: String::new(),
            services,
            choice,
            search: None,
            search_runs: 0,
            holds: Vec::new(),
            anchored: None,
            check: None,
            pairs: Vec::new(),
            remarks: [warnings, prepared.warnings.clone()].concat(),
        };
        let fitting = fitting.clone();
        Ok(Self {
            given,
            fitting,
            base: study,
            prepared,
            parameters,
            anchors,
            observed,
            inputs,
            found,
        })
    }

    /// The runs of the unfitted scenario; `None` if nothing is simulated.
    pub(crate) fn prepared(&self) -> Option<&Prepared> {
        (self.fitting.targets.is_some() || self.anchors.is_some()).then_some(&self.prepared)
    }

    pub(crate) fn manifest(&self) -> Manifest {
        let ron = || extension::text(&self.found.scenario, Path::new("."));
        let fit = self.fitting.targets.is_none().then(|| without_folders(&ron()));
        let mut fields = json!({
            "kind": "calibrate",
            "runs": self.prepared.plan.runs,
            "precision": self.prepared.plan.precision,
            "question": {"targets": self.observed.figures, "keys": self.parameters, "fit": fit},
            "effort": {
                "budget": self.fitting.most_points(),
                "search_runs": self.fitting.search_runs,
            },
        });
        self.anchors.iter().for_each(|anchors| fields["question"]["anchors"] = json!(anchors));
        search_manifest(&self.base.scenarios[0], &[], &self.prepared.simulator, fields)
    }

    /// Searches, and then checks the best point on fresh seeds, whose runs it returns too.
    pub(crate) fn execute(
        mut self,
        executor: &mut Executor<'_>,
    ) -> Result<(Calibrated, Option<Results>)> {
        if !self.parameters.is_empty() {
            self.search(executor)?;
        }
        let Self { given, base, prepared, anchors, observed, mut found, .. } = self;
        if let Some(anchors) = anchors {
            executor.watcher.note("Anchoring the practices to their own appointments.");
            let runs = (&base, &prepared.simulator, &*executor);
            let (scenario, anchored, warning) = anchors.fit(found.scenario, runs)?;
            let target = "appointments_per_patient of single practices".to_owned();
            found.scenario = with_fitted(&scenario, Vec::new(), [target], "the option `anchor`")?;
            found.anchored = Some(anchored);
            found.remarks.extend(warning);
        }
        let ron = extension::text(&found.scenario, executor.root().unwrap_or(Path::new(".")));
        found.ron =
            format!("// Written by `simcare calibrate`. Paths start from this file.\n{ron}");
        found.overrides = extension::overrides(&found.scenario, &given);
        if observed.figures.is_empty() {
            return Ok((found, None));
        }
        executor.watcher.note("Checking the best point on fresh seeds.");
        let seed = found.scenario.parameters().seed.wrapping_add(1);
        let scenario = found.scenario.with_overrides(&[format!("seed={seed}")])?;
        let check = base.step(Question::Run, vec![scenario]);
        let check = check.prepare(&prepared.simulator, Keep::Places)?;
        let executor = executor.inner(CHECK, &check)?;
        observed.keep_in(&executor.store)?;
        let results = executor.results(&check)?;
        found.pairs = Beside::all(&results).remove(0).pairs;
        found.check = Some(results.outcome.clone());
        Ok((found, Some(results)))
    }

    fn search(&mut self, executor: &Executor<'_>) -> Result<()> {
        let Self { base: study, prepared, parameters, fitting, found, .. } = self;
        let (base, watcher) = (&study.scenarios[0], executor.watcher);
        let targets: &Vec<Figure> =
            &self.observed.figures.iter().filter(|figure| figure.fit).cloned().collect();
        let trials = Trials { study, prepared, parameters, targets, executor };
        let start: Vec<f64> = parameters.iter().map(Parameter::start).collect();
        let runs = match fitting.search_runs {
            Some(runs) => runs,
            None => trials.runs_needed(&start, base.parameters().runs)?,
        };
        let (budget, key) = (fitting.most_points(), Key::new(base.parameters().seed));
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
            return Err(Error::option("vary", message, "choose bounds that go together"));
        }
        found.holds = search.holds(|probes| trials.misses(probes, runs))?;
        let values = parameters.iter().map(|it| it.key.clone()).zip(best.iter().copied());
        let names = targets.iter().map(Figure::name);
        found.scenario = with_fitted(base, values.collect(), names, "the option `vary`")?;
        (found.search, found.search_runs) = (Some(search), runs);
        Ok(())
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
    unite(&mut record.parameters, values.iter().map(|(key, _)| key.clone()));
    unite(&mut record.targets, targets);
    let mut overrides: Vec<String> =
        values.iter().map(|(key, value)| format!("{key}={value}")).collect();
    let Fitted { parameters, targets, .. } = record;
    overrides.push(format!("fitted=(parameters: {parameters:?}, targets: {targets:?})"));
    if fitted::england_layer(&scenario.0.settings).is_some() {
        overrides.push(format!("fitted.england={}", fitted::ENGLAND_EDITION));
    }
    scenario.with_overrides(&overrides).map_err(|error| {
        let Problem { place, message, .. } = &error.problems()[0];
        let message =
            format!("the fit gives {}, but {message}", place.trim_start_matches("the override "));
        Error::input(source, message, "check the table's unit, and look for slips in it")
    })
}
