//! Any study from its description to its results in memory.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::draft::Draft;
use super::folder::Folder;
use super::result_set::{Digest, ResultSet};
use super::siting::Conduct;
use super::{check, matrix, observed};
use crate::engine::bytes::Bytes;
use crate::error::{Error, Problem, Result};
use crate::load::extension;
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::study::locate::with_candidates;
use crate::study::memory::Budget;
use crate::study::runner::{Unwatched, Watcher};
use crate::study::{Calibration, Locate, Study};

/// How a study is done: with which plugins, into which folder, and watched by whom.
///
/// ```
/// use simcare::study::{Points, Study};
/// use simcare::{Column, Execution, Scenario, Simulator};
///
/// let short = ["runs=1", "warmup_years=0", "horizon_years=0.02"];
/// let scenario = Scenario::load("eifel/baseline")?.with_overrides(&short)?;
/// let simulator = Simulator::new();
/// let sweep = Study::sweep(scenario, &Points::grid(&["travel.speed_kmh=30,60"])?, &simulator)?;
/// let results = Execution::new(&simulator).study(&sweep)?;
/// let Some(Column::Text(areas)) = results.table("areas")?.column("area") else { panic!() };
/// assert_eq!(areas.len(), 2 * 3);
/// # Ok::<(), simcare::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Execution<'a> {
    simulator: &'a Simulator,
    out: Option<PathBuf>,
    force: bool,
    observed: Vec<PathBuf>,
    watcher: &'a dyn Watcher,
}

impl<'a> Execution<'a> {
    /// Leaves no file: the runs wait in the temporary folder until the results are in memory.
    pub fn new(simulator: &'a Simulator) -> Self {
        Self { simulator, out: None, force: false, observed: Vec::new(), watcher: &Unwatched }
    }

    /// Writes what `--out` writes. Runs that the folder has already are not done again.
    pub fn out(self, path: impl Into<PathBuf>) -> Self {
        Self { out: Some(path.into()), ..self }
    }

    /// Writes over other work at that path.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Sets a table of observations beside the results of a [`study`](Self::study).
    pub fn observed(mut self, file: impl Into<PathBuf>) -> Self {
        self.observed.push(file.into());
        self
    }

    /// Tells `watcher` how the work goes, and stops when it says so.
    pub fn watcher(self, watcher: &'a dyn Watcher) -> Self {
        Self { watcher, ..self }
    }

    /// Does a run, a comparison, a sweep or a warm-up study.
    pub fn study(&self, study: &Study) -> Result<ResultSet> {
        let prepared = study.prepare(self.simulator, true)?;
        self.warn(&prepared.warnings);
        prepared.admit()?;
        let (seen, warnings) = prepared.observed(&self.observed)?;
        self.warn(&warnings);
        self.in_folder(move |root| {
            let mut folder = Folder::open(root, &prepared.plan, None, self.force)?;
            self.warn(&std::mem::take(&mut folder.warnings));
            if !self.observed.is_empty() {
                observed::keep(root, &seen)?;
            }
            let outcome = prepared.execute(Some(folder.store()), self.watcher)?;
            // The scenarios go before the tables take their share of memory.
            drop(prepared);
            let results = folder.results(outcome)?;
            if self.out.is_some() {
                folder.publish(&results)?;
                observed::finish(root)?;
            }
            Ok(ResultSet::of_study(results, observed::kept(root)?))
        })
    }

    /// Fits a scenario. The results have the tables of the check on fresh seeds too.
    pub fn calibrate(&self, calibration: &Calibration) -> Result<ResultSet> {
        self.in_folder(|root| {
            let fit = calibration.conduct(self.simulator, Some(root), self.force, self.watcher)?;
            let overrides = extension::overrides(fit.scenario(), &calibration.scenario);
            Ok(ResultSet::open(root)?.with_proposals(vec![overrides]))
        })
    }

    /// Answers a siting question. The results have the tables of the finalists' comparison too.
    pub fn locate(&self, question: &Locate) -> Result<ResultSet> {
        let Locate { scenario, siting, .. } = question;
        self.in_folder(|root| {
            let Self { simulator, force, watcher, .. } = *self;
            let tune = &|study| question.tune(study);
            let how = Conduct { simulator, tune, out: Some(root), force, watcher };
            let (answer, shortlist) = siting.conduct(scenario, &how)?;
            let options = answer.options.iter().map(|option| shortlist.scenario(&option.sites));
            let overrides = options.map(|option| extension::overrides(option, scenario));
            Ok(ResultSet::open(root)?.with_proposals(overrides.collect()))
        })
    }

    /// Gives the table `travel`, with the way from each cell to each practice and candidate.
    /// Here [`out`](Self::out) names a CSV file.
    pub fn travel(&self, scenario: &Scenario, candidates: Option<&Path>) -> Result<ResultSet> {
        let file = self.out.as_deref().map(|path| Draft::begin(path, self.force)).transpose()?;
        let extended = candidates.map(|file| with_candidates(scenario, file)).transpose()?;
        let scenario = extended.as_ref().unwrap_or(scenario);
        let (table, unwritten) = matrix::table(scenario)?;
        let summary = file.map_or(Ok(unwritten), |file| matrix::write(scenario, file))?;
        Ok(ResultSet::of_digest(Digest {
            text: summary.to_string(),
            json: format!("{:#}\n", json!(summary)),
            warnings: scenario.warnings().to_vec(),
            tables: vec![table],
        }))
    }

    /// Sums up a scenario as `simcare check` does, and simulates nothing.
    ///
    /// # Errors
    /// If it does not suit the plugins, or one run needs more than `max_memory` or the machine has.
    pub fn check(&self, scenario: Scenario, max_memory: Option<Bytes>) -> Result<ResultSet> {
        let checked = check::Check::of(Ok(scenario), self.simulator, Budget::new(max_memory));
        let (text, json) = (checked.text(), checked.to_json());
        checked.outcome?;
        let digest = Digest { text, json, warnings: checked.warnings, tables: Vec::new() };
        Ok(ResultSet::of_digest(digest))
    }

    fn warn(&self, warnings: &[Problem]) {
        warnings.iter().for_each(|warning| self.watcher.warn(warning));
    }

    fn in_folder(&self, work: impl FnOnce(&Path) -> Result<ResultSet>) -> Result<ResultSet> {
        if let Some(root) = &self.out {
            return work(root);
        }
        let scratch = tempfile::tempdir().map_err(|error| {
            Error::failure("the temporary folder", error.to_string(), "give --out DIR")
        })?;
        work(scratch.path())
    }
}
