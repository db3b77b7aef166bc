//! Fills a result folder from a Slurm cluster: a job array of shards, then a merge.

mod cluster;
mod options;
mod script;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::folder::{Folder, has_tables};
use super::manifest::Manifest;
use super::occupant::Occupant;
use super::store::{StoredRuns, cannot_write};
use crate::engine::bytes::Bytes;
use crate::error::{Error, Problem, Result};
use crate::study::plan::{Case, Plan};
use crate::study::runner::Store;
use cluster::{Cluster, Job};
use options::Options;
pub(crate) use script::Script;
use script::{Call, ranges};

/// In the store: the ids of the jobs last submitted.
const JOBS: &str = "slurm-jobs";
const LOGS: &str = "logs";

/// A study to be sent.
pub(crate) struct Request<'a> {
    pub plan: &'a Plan,
    pub out: &'a Path,
    pub force: bool,
    /// The words that start this program.
    pub launcher: &'a [OsString],
    /// The arguments that run the study locally, beginning with its command.
    pub arguments: Vec<OsString>,
    /// Of each task.
    pub threads: usize,
    pub memory: Bytes,
    /// What reading the inputs takes, which each task does again.
    pub reading: Bytes,
    pub most_tasks: Option<u32>,
    pub sbatch_options: &'a [OsString],
}

/// What there is to do about a request.
pub(crate) enum Step {
    /// The folder is complete.
    Finished,
    /// These jobs of an earlier call are still in the queue.
    Waiting(Vec<String>),
    Submit(Submission),
}

pub(crate) struct Submission {
    /// `None` if only the tables are missing.
    pub array: Option<Script>,
    pub merge: Script,
    /// Each part of a split run counts as one.
    pub runs: usize,
    pub is_split: bool,
    pub tasks: usize,
    /// What had to be assumed about the cluster.
    pub notes: Vec<String>,
    /// Whether the array waits until what is in the folder has made way.
    held: bool,
}

/// The ids of the jobs that were sent.
pub(crate) struct Receipt {
    pub array: Option<String>,
    pub merge: String,
    pub warnings: Vec<Problem>,
}

impl Request<'_> {
    /// Looks at the folder and the cluster, and changes neither.
    pub(crate) fn next_step(&self) -> Result<Step> {
        let passed = Options::sort(self.sbatch_options)?;
        let manifest = Manifest::new(self.plan);
        let occupant = Occupant::of(self.out, &manifest, None, self.force)?;
        let (stored, earlier) = match &occupant {
            Occupant::EarlierInFull(earlier) => (StoredRuns::new(self.out, earlier), true),
            _ => (StoredRuns::new(self.out, &manifest), false),
        };
        if !occupant.is_in_the_way() && self.is_finished(&stored)? {
            return Ok(Step::Finished);
        }
        let mut waiting = Vec::new();
        let recorded = std::fs::read_to_string(stored.path(JOBS)).unwrap_or_default();
        for job in recorded.split_whitespace().filter_map(Job::parse) {
            waiting.extend(job.is_queued()?.then_some(job.id));
        }
        if !waiting.is_empty() {
            return Ok(Step::Waiting(waiting));
        }

        let cluster = Cluster::ask();
        let mut jobs = self.plan.all_jobs();
        let wanted = self.most_tasks.unwrap_or(jobs.len().div_ceil(self.threads) as u32);
        let count = wanted.min(jobs.len() as u32).min(cluster.array_limit()?);
        jobs.retain(|&job| !earlier && stored.load(job).is_none());
        let shards = jobs.iter().map(|&job| self.plan.shard_of(job, count).number);
        // Task ids start at 0, since Slurm's limit is on the id.
        let tasks: BTreeSet<u32> = shards.map(|number| number - 1).collect();

        let call = Call::here(self.launcher)?;
        let logs = self.logs()?;
        let logs = logs.to_str().ok_or_else(|| {
            Error::input("--out", "this path is not valid UTF-8", "choose another folder")
        })?;
        let common = |name: &str, log: &str, threads: usize, memory: Bytes| {
            let mut options = vec![format!("--job-name={name}").into()];
            options.extend(script::output(logs, log));
            options.extend(["--ntasks=1".into(), format!("--cpus-per-task={threads}").into()]);
            // With a margin, since Slurm kills a job that exceeds its request.
            let mebibytes = (memory.0.div_ceil(1 << 20) * 5).div_ceil(4) + 100;
            let asks = cluster.counts_memory && !passed.sets_memory;
            options.extend(asks.then(|| format!("--mem={mebibytes}M").into()));
            options
        };
        let array = (!tasks.is_empty()).then(|| {
            let memory = Bytes(self.memory.0 + self.reading.0);
            let mut options = common("simcare", "task-%A_%a.log", self.threads, memory);
            options.push(format!("--array={}{}", ranges(&tasks), passed.throttle).into());
            options.extend_from_slice(&passed.for_both);
            Script { options, text: call.shard(&self.arguments, count) }
        });
        let memory = self.memory.max(merge_memory(self.plan));
        let mut options = common("simcare-merge", "merge-%j.log", 1, memory);
        options.extend(passed.for_both.iter().chain(&passed.for_merge).cloned());
        let merge = Script { options, text: call.merge(self.out) };
        let mut notes = cluster.notes();
        notes.extend(passed.names_tasks.then(|| {
            "Of --array, only a limit such as %4 is used; --tasks N sets the number of tasks."
                .to_owned()
        }));
        Ok(Step::Submit(Submission {
            array,
            merge,
            runs: jobs.len(),
            is_split: jobs.iter().any(|job| job.part.is_some()),
            tasks: tasks.len(),
            notes,
            held: occupant.is_in_the_way() && !passed.holds,
        }))
    }

    /// Given that the folder holds no other study.
    fn is_finished(&self, stored: &StoredRuns) -> Result<bool> {
        let Some(Manifest { complete: true, plan, .. }) = Manifest::find(self.out)? else {
            return Ok(false);
        };
        Ok((plan.runs, &plan.precision) == (self.plan.runs, &self.plan.precision)
            && has_tables(self.out, &plan)
            && plan.jobs(1..=plan.runs).into_iter().all(|job| stored.load(job).is_some()))
    }

    /// What is in the folder makes way only once Slurm has accepted the array.
    pub(crate) fn submit(&self, submission: &Submission) -> Result<Receipt> {
        cluster::require()?;
        let manifest = Manifest::new(self.plan);
        let occupant = Occupant::of(self.out, &manifest, None, self.force)?;
        let replaces = occupant.is_in_the_way();
        let open = || {
            // The lock goes at once: the first tasks may start before the merge job is sent.
            let Folder { runs, warnings, .. } = Folder::take(self.out, manifest, occupant, None)?;
            let logs = self.logs()?;
            std::fs::create_dir_all(&logs).map_err(|error| cannot_write(&logs, &error))?;
            Ok((runs, warnings))
        };
        let hold = || submission.held.then(|| "--hold".to_owned());
        let send = || {
            submission.array.as_ref().map(|array| cluster::sbatch(&array.with(hold()))).transpose()
        };
        let (array, opened): (_, Result<_>) = if replaces {
            (send()?, open())
        } else {
            let opened = open()?;
            (send()?, Ok(opened))
        };
        let record = |runs: &StoredRuns, jobs: &[&Job]| {
            runs.write(&runs.path(JOBS), |file| {
                jobs.iter().try_for_each(|job| writeln!(file, "{job}"))
            })
        };
        let recorded =
            opened.and_then(|opened| record(&opened.0, &Vec::from_iter(&array)).map(|()| opened));
        // An array that the folder does not know of would be sent again. The first fault says more.
        let (runs, warnings) = recorded.inspect_err(|_| drop(array.as_ref().map(Job::cancel)))?;
        array.iter().filter(|_| submission.held).try_for_each(Job::release)?;

        let merge = submission.merge.after(array.as_ref().map(|job| &*job.id));
        let merge = cluster::sbatch(&merge.with(array.as_ref().and_then(Job::cluster_option)))?;
        record(&runs, &Vec::from_iter(array.iter().chain([&merge])))?;
        Ok(Receipt { array: array.map(|job| job.id), merge: merge.id, warnings })
    }

    pub(crate) fn logs(&self) -> Result<PathBuf> {
        std::path::absolute(self.out.join(LOGS))
            .map_err(|error| Error::input("--out", error.to_string(), "name a folder"))
    }
}

/// The merge holds every run's figures, the tables made of them, and the merged places.
fn merge_memory(plan: &Plan) -> Bytes {
    const PROGRAM: u64 = 100_000_000;
    const PER_FIGURE: u64 = 250;
    const PER_PATIENT: u64 = 600;
    let of_case = |case: &Case| {
        let details = (case.warmup_years + case.horizon_years) as u64 + 2 + case.physicians as u64;
        let (rows, patients) = if plan.detailed { (details, case.patients as u64) } else { (1, 0) };
        let figures = u64::from(plan.most_runs()) * rows * plan.indicators.len() as u64;
        figures * PER_FIGURE + patients * PER_PATIENT
    };
    Bytes(PROGRAM + plan.scenarios.iter().map(of_case).sum::<u64>())
}
