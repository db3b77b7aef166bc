//! The front door: has `study` carry out a request, and has its folder keep what `present` makes
//! of the findings. The command line, Python and programs all come through here.

pub(crate) mod folders;
pub(crate) mod watch;

use std::path::{Path, PathBuf};

use serde_json::json;

use crate::engine::bytes::Bytes;
use crate::engine::progress::all_cores;
use crate::error::Result;
use crate::load::extension;
use crate::present::matrix;
use crate::present::numerals::counted;
use crate::present::result_set::{Digest, ResultSet};
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::store::draft::Draft;
use crate::store::folder::Found;
use crate::store::layout::{CALIBRATED, option_file};
use crate::study::calibrate::Calibrated;
use crate::study::check::Check;
use crate::study::executor::Executor;
use crate::study::locate;
use crate::study::memory::Budget;
use crate::study::prepared::Keep;
use crate::study::request::{Question, Request};
use crate::study::task::{Begun, Findings, Task};
use crate::study::watcher::{Unwatched, Watcher, follow};
use crate::study::{Calibration, Locate, Outcome, Study};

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

    /// Writes the result folder. Runs that the folder has already are not done again.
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

    /// Reads the scenarios of any request, and answers it. What the request says of the folder
    /// and of observations comes before what this execution says.
    pub fn perform(&self, request: &Request) -> Result<ResultSet> {
        let request = self.completed(request);
        let scenario = || request.read_scenario(self.watcher);
        match &request.question {
            Question::Check => self.check(scenario()?, request.memory_limit()?),
            Question::Travel(candidates) => {
                let execution =
                    Self { out: request.out.clone(), force: request.force, ..self.clone() };
                execution.travel(&scenario()?, candidates.as_deref())
            }
            _ => self.study(&request.load(self.simulator, self.watcher)?),
        }
    }

    /// Does a run, a comparison, a sweep or a warm-up study.
    pub fn study(&self, study: &Study) -> Result<ResultSet> {
        finish(self.task(study)?.begin(self.watcher)?)
    }

    /// Fits a scenario. The results have the tables of the check on fresh seeds too.
    pub fn calibrate(&self, calibration: &Calibration) -> Result<ResultSet> {
        Self { observed: Vec::new(), ..self.clone() }.study(&calibration.to_study())
    }

    /// Answers a siting question. The results have the tables of the finalists' comparison too.
    pub fn locate(&self, question: &Locate) -> Result<ResultSet> {
        Self { observed: Vec::new(), ..self.clone() }.study(&question.to_study())
    }

    /// Gives the table `travel`, with the route from each cell to each practice and candidate.
    /// Here [`out`](Self::out) names a CSV file.
    pub fn travel(&self, scenario: &Scenario, candidates: Option<&Path>) -> Result<ResultSet> {
        let file = self.out.as_deref().map(|path| Draft::begin(path, self.force)).transpose()?;
        let scenario = &with_candidates(scenario, candidates, self.watcher)?;
        let (table, unwritten) = matrix::table(scenario)?;
        let summary = file.map_or(Ok(unwritten), |file| matrix::write(scenario, file))?;
        let warnings = scenario.warnings().to_vec();
        Ok(ResultSet::new(Digest { warnings, tables: vec![table], ..summary }, None))
    }

    /// Sums up a scenario as `simcare check` does, and simulates nothing.
    ///
    /// # Errors
    /// If it does not suit the plugins, or one run needs more than `max_memory` or the machine has.
    pub fn check(&self, scenario: Scenario, max_memory: Option<Bytes>) -> Result<ResultSet> {
        let check = Check::of(Ok(scenario), self.simulator, Budget::new(max_memory));
        let (text, json) = (check.text(), check.to_json());
        check.outcome?;
        Ok(ResultSet::new(
            Digest { text, json, warnings: check.warnings, tables: Vec::new() },
            None,
        ))
    }

    fn task(&self, study: &Study) -> Result<Task> {
        let mut study = study.clone();
        study.request = self.completed(&study.request);
        Task::new(&study, self.simulator, Keep::Places, self.watcher)
    }

    /// `request` with the options of this execution where it has none of its own.
    fn completed(&self, request: &Request) -> Request {
        let mut request = request.clone();
        request.out = request.out.or_else(|| self.out.clone());
        request.force |= self.force;
        if request.observed.is_empty() {
            request.observed.clone_from(&self.observed);
        }
        request
    }
}

/// The scenario with all sites of the table `candidates` open, so that it has routes to them.
pub(crate) fn with_candidates(
    scenario: &Scenario,
    candidates: Option<&Path>,
    watcher: &dyn Watcher,
) -> Result<Scenario> {
    let Some(file) = candidates else { return Ok(scenario.clone()) };
    let extended = follow(watcher, all_cores(), || locate::with_candidates(scenario, file))?;
    extended.warnings().iter().for_each(|warning| watcher.warn(warning));
    Ok(extended)
}

/// Carries out a study whose folder is open, and writes its results there.
pub(crate) fn finish(begun: Begun<'_>) -> Result<ResultSet> {
    let (request, unit) = (begun.task.request.clone(), begun.task.unit());
    let (findings, executor) = begun.execute()?;
    let results = match findings {
        Findings::Runs(results) => ResultSet::of_runs(results, &request.indicators),
        Findings::Calibrated(calibrated, check) => ResultSet::of_calibration(&calibrated, check),
        Findings::Located(located, finalists) => ResultSet::of_siting(*located, finalists),
        Findings::InFolder(root, given) => return earlier_search(&root, &given),
        Findings::Shard(shard, jobs) => {
            let text = format!("Shard {shard} is stored: {}.\n", counted(jobs, unit));
            let json = format!("{:#}\n", json!({"shard": shard.to_string(), "runs": jobs}));
            return Ok(ResultSet::new(Digest { text, json, ..Digest::default() }, None));
        }
    };
    publish(executor, &results).map(|()| results)
}

/// A search's own files come last, since its manifest says that all of it is complete.
fn publish(executor: Executor<'_>, results: &ResultSet) -> Result<()> {
    let Some(folder) = executor.folder else { return Ok(()) };
    if !folder.manifest.is_search() {
        return folders::publish_runs(folder, results);
    }
    let inner = executor.inner.and_then(|inner| inner.folder);
    inner.map_or(Ok(()), |inner| inner.publish(results.files_of_runs()))?;
    folder.publish(results.files_of_search()?)
}

/// The results of a search from the scenario `given`, which an earlier version has left in `root`.
fn earlier_search(root: &Path, given: &Scenario) -> Result<ResultSet> {
    let mut results = ResultSet::open(root)?;
    let options = (1..).map(|rank| root.join(option_file(rank))).take_while(|file| file.exists());
    for file in options.chain(Some(root.join(CALIBRATED)).filter(|file| file.exists())) {
        let proposed = Scenario::load(&file.to_string_lossy())?;
        let folder = file.parent().unwrap_or(root);
        results.proposals.push(extension::differences(&proposed, given, folder));
    }
    Ok(results)
}

impl Study {
    /// Like [`execute`](Self::execute), and writes the result folder. Each run is stored as it
    /// ends, and runs that the folder has already are not done again.
    ///
    /// # Errors
    /// Also if the folder holds anything but this study, is in use, or cannot be written.
    pub fn execute_into(&self, simulator: &Simulator, folder: impl AsRef<Path>) -> Result<Outcome> {
        let begun = Execution::new(simulator).out(folder.as_ref()).task(self)?.begin(&Unwatched)?;
        // Nobody watches, so the outcome has the warnings about the folder.
        let folder_warnings = begun.folder_warnings();
        let mut outcome = finish(begun)?.outcome().expect("such a study has runs").clone();
        outcome.folder_warnings = folder_warnings;
        Ok(outcome)
    }
}

impl Calibration {
    /// Fits the scenario with the plugins of `simulator`, and leaves no file.
    ///
    /// # Errors
    /// If a table or a key is wrong, or one run does not fit into memory. A target that cannot
    /// be met is no error.
    pub fn execute(&self, simulator: &Simulator) -> Result<Calibrated> {
        self.calibrated(&Execution::new(simulator))
    }

    /// Like [`execute`](Self::execute), and writes the result folder. Runs that the folder has
    /// already are not done again.
    ///
    /// # Errors
    /// Also if the folder holds anything but this calibration, is in use, or cannot be written.
    pub fn execute_into(
        &self,
        simulator: &Simulator,
        folder: impl AsRef<Path>,
    ) -> Result<Calibrated> {
        self.calibrated(&Execution::new(simulator).out(folder.as_ref()))
    }

    fn calibrated(&self, execution: &Execution<'_>) -> Result<Calibrated> {
        let mut task = execution.task(&self.to_study())?;
        // A folder does not hold all that a `Calibrated` has, so earlier results are set aside.
        let found = execution.out.as_deref().map(|root| task.look_at(root)).transpose()?;
        task.request.force = matches!(found, Some(Found::Earlier(_)));
        let (findings, executor) = task.begin(execution.watcher)?.execute()?;
        let Findings::Calibrated(calibrated, check) = findings else {
            unreachable!("a calibration that is carried out gives its fit");
        };
        publish(executor, &ResultSet::of_calibration(&calibrated, check)).map(|()| *calibrated)
    }
}
