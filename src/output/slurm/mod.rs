//! Fills a result folder from a Slurm cluster: a job array of shards, then a merge.

mod cluster;
mod script;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::folder::Folder;
use super::manifest::Manifest;
use super::occupant::vet;
use super::store::{StoredRuns, cannot_write};
use crate::engine::bytes::Bytes;
use crate::error::{Error, Result};
use crate::study::plan::{Case, Plan};
use crate::study::runner::Store;
use cluster::Cluster;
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
    /// The arguments that run the study locally, beginning with its command.
    pub arguments: Vec<OsString>,
    /// Of each task.
    pub threads: usize,
    pub memory: Bytes,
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
    pub runs: usize,
    pub tasks: usize,
    /// What had to be assumed about the cluster.
    pub notes: Vec<String>,
}

impl Request<'_> {
    /// Looks at the folder and the cluster, and changes neither.
    pub(crate) fn next_step(&self) -> Result<Step> {
        let manifest = Manifest::new(self.plan);
        let stored = StoredRuns::new(self.out, &manifest);
        let found = vet(self.out, &manifest)
            .or_else(|error| if self.force { Ok(None) } else { Err(error) })?;
        if found.is_some_and(|found| found.complete && found.plan == *self.plan) {
            return Ok(Step::Finished);
        }
        let earlier = std::fs::read_to_string(stored.path(JOBS)).unwrap_or_default();
        let waiting = cluster::still_queued(earlier.split_whitespace().collect())?;
        if !waiting.is_empty() {
            return Ok(Step::Waiting(waiting));
        }

        let cluster = Cluster::ask();
        let mut jobs = self.plan.all_jobs();
        let wanted = self.most_tasks.unwrap_or(jobs.len().div_ceil(self.threads) as u32);
        let count = wanted.min(jobs.len() as u32).min(cluster.array_limit()?);
        jobs.retain(|&job| stored.load(job).is_none());
        let shards = jobs.iter().map(|&job| self.plan.shard_of(job, count).number);
        // Task ids start at 0, since Slurm's limit is on the id.
        let tasks: BTreeSet<u32> = shards.map(|number| number - 1).collect();

        let call = Call::here()?;
        let logs = self.logs()?;
        let common = |name: &str, log: &str, threads: usize, memory: Bytes| {
            let mut options = vec![format!("--job-name={name}").into(), script::output(&logs, log)];
            options.extend(["--ntasks=1".into(), format!("--cpus-per-task={threads}").into()]);
            // With a margin, since Slurm kills a job that exceeds its request.
            let mebibytes = (memory.0.div_ceil(1 << 20) * 5).div_ceil(4) + 100;
            options.extend(cluster.counts_memory.then(|| format!("--mem={mebibytes}M").into()));
            options
        };
        let array = (!tasks.is_empty()).then(|| {
            let mut options = common("simcare", "task-%A_%a.log", self.threads, self.memory);
            options.push(format!("--array={}", ranges(&tasks)).into());
            options.extend_from_slice(self.sbatch_options);
            Script { options, text: call.shard(&self.arguments, count) }
        });
        let memory = self.memory.max(merge_memory(self.plan));
        let mut options = common("simcare-merge", "merge-%j.log", 1, memory);
        options.extend_from_slice(self.sbatch_options);
        let merge = Script { options, text: call.merge(self.out) };
        Ok(Step::Submit(Submission {
            array,
            merge,
            runs: jobs.len(),
            tasks: tasks.len(),
            notes: cluster.notes(),
        }))
    }

    /// Returns the ids of the array, if there is one, and of the merge job.
    pub(crate) fn submit(&self, submission: &Submission) -> Result<(Option<String>, String)> {
        cluster::require()?;
        // The lock goes at once: the first tasks may start before the merge job is sent.
        let runs = Folder::open(self.out, self.plan, None, self.force)?.runs;
        let logs = self.logs()?;
        std::fs::create_dir_all(&logs).map_err(|error| cannot_write(&logs, &error))?;
        let record = |ids: &str| runs.write(&runs.path(JOBS), |file| writeln!(file, "{ids}"));

        let array = submission.array.as_ref().map(cluster::sbatch).transpose()?;
        array.as_deref().map_or(Ok(()), record)?;
        let merge = cluster::sbatch(&submission.merge.after(array.as_deref()))?;
        record(&format!("{} {merge}", array.as_deref().unwrap_or_default()))?;
        Ok((array, merge))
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
