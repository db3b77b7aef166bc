//! The way of every study: it is checked, its folder is opened, and it is carried out.
//!
//! A new kind of study is a variant of `Question`, a variant of [`Work`] with the code that asks
//! the executor for runs, and a variant of [`Findings`] for `present` to show.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::builder::Study;
use super::calibrate::{self, Calibrated};
use super::executor::Executor;
use super::locate::{self, Located};
use super::observed::tables::Observed;
use super::plan::{Plan, Shard};
use super::prepared::{Keep, Prepared};
use super::request::{Question, Request};
use super::results::Results;
use super::stored::Runs;
use super::watcher::{Watcher, follow};
use crate::error::{Problem, Result};
use crate::load::extension;
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::store::contents::{hash_of, spare_inputs};
use crate::store::folder::{Folder, Found};
use crate::store::manifest::Manifest;
use crate::store::runs::{self, Store};
use crate::store::shared::SharedStore;

/// A study whose inputs have all been read and checked. Nothing has been written yet.
pub(crate) struct Task {
    pub request: Request,
    pub manifest: Manifest,
    /// The hashes of the files that it reads.
    inputs: Vec<String>,
    work: Work,
}

enum Work {
    /// Runs that are all known beforehand, and the observations to set beside them.
    Runs(Box<Prepared>, Option<Observed>),
    Calibrate(Box<calibrate::Task>),
    Locate(Box<locate::Task>),
}

/// What a study has found.
pub(crate) enum Findings {
    Runs(Results),
    /// So many jobs of this shard are stored.
    Shard(Shard, usize),
    /// With the runs on fresh seeds, if there were targets.
    Calibrated(Box<Calibrated>, Option<Results>),
    /// With the runs of today and the finalists, unless there was only the screen.
    Located(Box<Located>, Option<Results>),
    /// The folder in which an earlier version has finished the search from this scenario.
    InFolder(PathBuf, Scenario),
}

impl Task {
    /// Checks `study`, and tells `watcher` of its plugins' warnings. A study with a folder keeps
    /// results by place; one without does so only if `keep` asks for them.
    pub(crate) fn new(
        study: &Study,
        simulator: &Simulator,
        keep: Keep,
        watcher: &dyn Watcher,
    ) -> Result<Self> {
        let request = study.request.clone();
        let simulator =
            &if request.verify { simulator.clone().verified() } else { simulator.clone() };
        let keep = if request.out.is_some() { Keep::Places } else { keep };
        let check = || -> Result<_> {
            Ok(match &request.question {
                Question::Calibrate(fitting) => {
                    let task = calibrate::Task::new(study, fitting, simulator)?;
                    (task.manifest(), task.inputs.clone(), Work::Calibrate(task.into()))
                }
                Question::Locate(siting) => {
                    let task = locate::Task::new(study, siting, simulator, keep)?;
                    (task.manifest()?, task.shortlist.files.clone(), Work::Locate(task.into()))
                }
                _ => {
                    let mut study = study.clone();
                    study.request.keep_outputs_of_folder();
                    let prepared = study.prepare(simulator, keep)?;
                    let observed = prepared.observed(&request.observed, watcher)?;
                    let tables =
                        prepared.plan.scenarios.iter().flat_map(|case| case.inputs.clone());
                    (
                        prepared.plan.manifest(simulator),
                        tables.collect(),
                        Work::Runs(prepared.into(), observed),
                    )
                }
            })
        };
        // Candidates and the points of a sweep may have to be routed.
        let (manifest, mut tables, work) = follow(watcher, request.threads(), check)?;
        tables.extend(study.scenarios[0].inputs());
        let scenario_files = study.scenarios.iter().flat_map(extension::files).filter_map(hash_of);
        let inputs = tables.into_iter().map(|table| table.sha256).chain(scenario_files).collect();
        let task = Self { request, manifest, inputs, work };
        task.prepared().iter().flat_map(|it| &it.warnings).for_each(|it| watcher.warn(it));
        Ok(task)
    }

    /// The runs that the study begins with; `None` if it simulates nothing.
    pub(crate) fn prepared(&self) -> Option<&Prepared> {
        match &self.work {
            Work::Runs(prepared, _) => Some(prepared),
            Work::Calibrate(task) => task.prepared(),
            Work::Locate(task) => task.prepared(),
        }
    }

    /// All jobs of the study, unless it is a search, in which each round depends on the last.
    pub(crate) fn plan(&self) -> Option<&Plan> {
        if let Work::Runs(prepared, _) = &self.work { Some(&prepared.plan) } else { None }
    }

    /// What the study's jobs are called: runs, or parts of them.
    pub(crate) fn unit(&self) -> &'static str {
        self.prepared().map_or("run", |prepared| prepared.plan.unit())
    }

    /// What is in the folder `root`, which stays as it is.
    pub(crate) fn look_at(&self, root: &Path) -> Result<Found> {
        let shard = self.request.shard()?;
        Found::at(root, &self.manifest, self.request.force, |earlier| {
            let Some(wanted) = self.plan() else {
                return earlier.is_complete() && earlier.has_effort_of(&self.manifest);
            };
            let Ok(mut plan) = Plan::of(earlier, root) else { return false };
            if wanted.every.is_some() && plan.every.is_none()
                || wanted.records && !plan.records
                || wanted.assumptions != plan.assumptions
            {
                return false;
            }
            (plan.runs, plan.precision) = (wanted.runs, wanted.precision.clone());
            let runs = Runs { plan: &plan, store: &Store::of_folder(root) };
            match shard {
                Some(shard) => plan.jobs_in(shard).into_iter().all(|job| runs.find(job).is_some()),
                None => runs.outcome().is_ok(),
            }
        })
    }

    /// Makes `root` the folder of this study, given what was `found` there.
    pub(crate) fn open_folder(&self, root: &Path, found: Found) -> Result<Folder> {
        let shared = self.request.shard.is_some();
        Folder::open(root, self.manifest.clone(), found, shared, &self.inputs)
    }

    /// Refuses a study that does not fit into memory or into its folder, and else locks the folder.
    pub(crate) fn begin<'a>(self, watcher: &'a dyn Watcher) -> Result<Begun<'a>> {
        self.prepared().map_or(Ok(()), Prepared::check_memory)?;
        let shared = shared_store(&self.request, self.prepared(), self.plan().is_none())?;
        let root = self.request.out.as_deref();
        let found = root.map(|root| self.look_at(root)).transpose()?;
        let is_earlier = matches!(found, Some(Found::Earlier(_)));
        if let (Some(root), Work::Runs(_, Some(observed))) = (root, &self.work) {
            spare_inputs(root, &observed.hashes())?;
        }
        let folder = match root.zip(found) {
            // The finished search of an earlier version is only read.
            Some((root, _)) if is_earlier && self.plan().is_none() => {
                watcher.warn(&Found::earlier_results(root));
                None
            }
            Some((root, found)) => Some(self.open_folder(root, found)?),
            None => None,
        };
        let keep = self.prepared().map_or(Keep::Indicators, |prepared| prepared.keep);
        let executor = Executor::new(folder, keep, shared, watcher)?;
        Ok(Begun { task: self, executor, is_earlier })
    }
}

/// The store that the user has named. Without one, scenarios that may have parts in common share a
/// temporary one.
fn shared_store(
    request: &Request,
    prepared: Option<&Prepared>,
    is_search: bool,
) -> Result<Option<Arc<SharedStore>>> {
    let may_share =
        prepared.is_some_and(|it| it.has_exact_parts && (is_search || it.sources.len() > 1));
    Ok(request.shared_store()?.or_else(|| may_share.then(SharedStore::temporary)?).map(Arc::new))
}

/// A study with its folder open.
pub(crate) struct Begun<'a> {
    pub task: Task,
    executor: Executor<'a>,
    /// Whether an earlier version has done all that is asked, so that nothing is to be simulated.
    is_earlier: bool,
}

impl<'a> Begun<'a> {
    pub(crate) fn folder_warnings(&self) -> Vec<Problem> {
        self.executor.folder.iter().flat_map(|folder| folder.warnings.clone()).collect()
    }

    /// Does what the store does not have yet. The executor still holds the folders, so that the
    /// results can be written into them.
    pub(crate) fn execute(self) -> Result<(Findings, Executor<'a>)> {
        let Self { task: Task { request, work, .. }, mut executor, is_earlier } = self;
        if !matches!(work, Work::Runs(..)) {
            executor.counts_stored = false;
            if let Some(stored @ 1..) = executor.root().map(runs::count_in) {
                let plural = if stored == 1 { "" } else { "s" };
                executor
                    .watcher
                    .note(&format!("Found {stored} finished run{plural} of the search."));
            }
        }
        let root = request.out.clone().unwrap_or_default();
        let findings = match work {
            Work::Runs(prepared, observed) => {
                observed.map_or(Ok(()), |observed| observed.keep_in(&executor.store))?;
                match (executor.folder.as_ref().filter(|_| is_earlier), request.shard()?) {
                    (Some(folder), shard) => earlier_runs(folder, shard, executor.watcher)?,
                    (None, Some(shard)) => {
                        Findings::Shard(shard, executor.shard(&prepared, shard)?)
                    }
                    (None, None) => Findings::Runs(executor.results(&prepared)?),
                }
            }
            Work::Calibrate(task) if is_earlier => Findings::InFolder(root, task.given),
            Work::Locate(task) if is_earlier => Findings::InFolder(root, task.given),
            Work::Calibrate(task) => {
                let (calibrated, check) = task.execute(&mut executor)?;
                Findings::Calibrated(Box::new(calibrated), check)
            }
            Work::Locate(task) => {
                let (located, finalists) = task.execute(&mut executor)?;
                Findings::Located(Box::new(located), finalists)
            }
        };
        Ok((findings, executor))
    }
}

/// The runs of an earlier version, which no new one may join.
fn earlier_runs(folder: &Folder, shard: Option<Shard>, watcher: &dyn Watcher) -> Result<Findings> {
    if let Some(shard) = shard {
        let jobs = Plan::of(&folder.manifest, &folder.root)?.jobs_in(shard).len();
        watcher.begin(jobs, 0);
        return Ok(Findings::Shard(shard, jobs));
    }
    let results = Results::stored(&folder.root, &folder.manifest)?;
    watcher.begin(results.outcome.plan.jobs(1..=results.outcome.runs() as u32).len(), 0);
    Ok(Findings::Runs(results))
}

impl Study {
    /// Does the runs with the plugins of `simulator`, and writes nothing.
    ///
    /// # Errors
    /// If a scenario does not suit the plugins, or one run does not fit into memory.
    pub fn execute(&self, simulator: &Simulator) -> Result<super::Outcome> {
        let prepared = self.prepare(simulator, Keep::Details)?;
        prepared.check_memory()?;
        let shared = shared_store(&self.request, Some(&prepared), false)?;
        let executor = Executor::new(None, Keep::Details, shared, &super::watcher::Unwatched)?;
        Ok(executor.results(&prepared)?.outcome)
    }
}
