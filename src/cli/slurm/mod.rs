//! Fills a result folder from a Slurm cluster: with a job array of shards and then a merge, or with
//! one job for a search, whose rounds depend on one another.

mod cluster;
mod options;
mod script;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::console;
use crate::engine::bytes::Bytes;
use crate::error::{Error, Result};
use crate::run::profile::memory_held;
use crate::store::contents::has_all_files;
use crate::store::draft::cannot_write;
use crate::store::folder::Found;
use crate::store::manifest::Manifest;
use crate::store::runs::Store;
use crate::study::plan::{self, Case, Plan};
use crate::study::stored::Runs;
use crate::study::task::Task;
use cluster::{Cluster, Job};
use options::Options;
use script::{Call, Script, ranges};

/// In the store: the ids of the jobs last submitted.
const JOBS: &str = "slurm-jobs";
const LOGS: &str = "logs";

/// A study to be sent.
pub(super) struct Order<'a> {
    pub task: &'a Task,
    pub out: &'a Path,
    /// The words that start this program.
    pub launcher: &'a [OsString],
    /// The arguments that run the study locally, beginning with its command.
    pub arguments: Vec<OsString>,
    pub most_tasks: Option<u32>,
    pub sbatch_options: &'a [OsString],
}

/// What there is to do about an order.
pub(super) enum Step {
    /// The folder is complete.
    Finished,
    /// These jobs of an earlier call are still in the queue.
    Waiting(Vec<String>),
    Submit(Submission),
}

pub(super) struct Submission {
    /// The job that simulates; `None` if only the tables are missing.
    pub work: Option<Script>,
    /// `None` for a search, which writes its own tables.
    pub merge: Option<Script>,
    /// Each part of a split run counts as one. A search cannot tell beforehand.
    pub runs: Option<usize>,
    pub tasks: usize,
    /// What had to be assumed about the cluster.
    pub notes: Vec<String>,
    /// Whether the work waits until what is in the folder has made way.
    held: bool,
}

impl Order<'_> {
    /// Looks at the folder and the cluster, and changes neither.
    pub(super) fn next_step(&self) -> Result<Step> {
        let passed = Options::sort(self.sbatch_options)?;
        let (threads, memory) = self.resources()?;
        let (found, store) = (self.task.look_at(self.out)?, &Store::of_folder(self.out));
        let mut missing = self.task.plan().map(Plan::all_jobs).unwrap_or_default();
        if let Some(plan) = self.task.plan().filter(|_| !found.is_in_the_way()) {
            let is_earlier = matches!(found, Found::Earlier(_));
            missing.retain(|&job| !is_earlier && Runs { plan, store }.find(job).is_none());
        }
        if !found.is_in_the_way() && self.is_finished(&missing)? {
            return Ok(Step::Finished);
        }
        let mut waiting = Vec::new();
        let recorded = String::from_utf8(store.get(JOBS).unwrap_or_default()).unwrap_or_default();
        for job in recorded.split_whitespace().filter_map(Job::parse) {
            waiting.extend(job.is_queued()?.then_some(job.id));
        }
        if !waiting.is_empty() {
            return Ok(Step::Waiting(waiting));
        }

        let (cluster, call, logs) = (Cluster::ask(), Call::here(self.launcher)?, self.logs()?);
        let logs = logs.to_str().ok_or_else(|| {
            Error::input("--out", "this path is not valid UTF-8", "choose another folder")
        })?;
        let script = |name: &str, log: &str, threads, memory: Bytes, more: &[OsString], text| {
            let mut options = vec![format!("--job-name={name}").into()];
            options.extend(script::output(logs, log));
            options.extend(["--ntasks=1".into(), format!("--cpus-per-task={threads}").into()]);
            // With a margin, since Slurm kills a job that exceeds its request.
            let mebibytes = (memory.0.div_ceil(1 << 20) * 5).div_ceil(4) + 100;
            let asks = cluster.counts_memory && !passed.sets_memory;
            options.extend(asks.then(|| format!("--mem={mebibytes}M").into()));
            options.extend(more.iter().chain(&passed.for_both).cloned());
            Script { options, text }
        };
        let mut notes = cluster.notes.clone();
        if passed.names_tasks {
            notes.push(
                "Of --array, only a limit such as %4 is used; --tasks N sets the number of tasks."
                    .into(),
            );
        }
        // Each task reads the inputs again, which takes what it has taken here. It comes in
        // steps, so that equal calls seldom differ.
        let with_reading = Bytes(memory.0 + memory_held().next_multiple_of(32 << 20));
        let held = found.is_in_the_way() && !passed.holds;
        let Some(plan) = self.task.plan() else {
            let tables = self.task.prepared().map_or(0, |prepared| merge_memory(&prepared.plan).0);
            let (memory, text) = (Bytes(with_reading.0 + tables), call.whole(&self.arguments));
            let waits = if held { &[][..] } else { &passed.for_merge };
            let work = Some(script("simcare", "search-%j.log", threads, memory, waits, text));
            return Ok(Step::Submit(Submission {
                work,
                merge: None,
                runs: None,
                tasks: 1,
                notes,
                held,
            }));
        };

        let jobs = plan.job_count() as u32;
        let wanted = self.most_tasks.unwrap_or(jobs.div_ceil(threads as u32));
        let count = wanted.min(jobs).min(cluster.array_limit()?);
        // Task ids start at 0, since Slurm's limit is on the id.
        let tasks: BTreeSet<u32> =
            missing.iter().map(|&job| plan.shard_of(job, count).number - 1).collect();
        let work = (!tasks.is_empty()).then(|| {
            let array = [format!("--array={}{}", ranges(&tasks), passed.throttle).into()];
            let text = call.shard(&self.arguments, count);
            script("simcare", "task-%A_%a.log", threads, with_reading, &array, text)
        });
        let (memory, text) = (memory.max(merge_memory(plan)), call.merge(self.out));
        let merge =
            Some(script("simcare-merge", "merge-%j.log", 1, memory, &passed.for_merge, text));
        let (runs, tasks) = (Some(missing.len()), tasks.len());
        Ok(Step::Submit(Submission { work, merge, runs, tasks, notes, held }))
    }

    /// The threads of each task, and the memory of its runs.
    fn resources(&self) -> Result<(usize, Bytes)> {
        let threads = self.task.request.threads.unwrap_or(1);
        let Some(prepared) = self.task.prepared() else { return Ok((threads, Bytes(0))) };
        let cases = self.task.plan().map_or(threads, |plan| plan.scenarios.len());
        let memory = prepared.need.total(threads, cases);
        // This machine's memory says nothing about the nodes', so only the user's budget counts.
        let Some(limit) = self.task.request.memory_limit()? else { return Ok((threads, memory)) };
        prepared.check_memory().map(|()| (threads, memory.min(limit)))
    }

    /// Given that the folder holds no other study, and lacks these jobs.
    fn is_finished(&self, missing: &[plan::Job]) -> Result<bool> {
        let is_done = |found: Manifest| {
            found.is_complete()
                && found.has_effort_of(&self.task.manifest)
                && has_all_files(self.out, &found)
        };
        // Runs past the least number are missing if the precision was met without them.
        let least_runs = self.task.plan().map_or(0, |plan| plan.runs);
        Ok(Manifest::find(self.out)?.is_some_and(is_done)
            && missing.iter().all(|job| job.run > least_runs))
    }

    /// Returns the ids of the work and the merge. What is in the folder makes way only once Slurm
    /// has accepted the work.
    pub(super) fn submit(&self, submission: &Submission) -> Result<[Option<String>; 2]> {
        cluster::require()?;
        let found = self.task.look_at(self.out)?;
        let replaces = found.is_in_the_way();
        let open = || {
            // The lock goes at once: the first tasks may start before the merge job is sent.
            console::warn(&self.task.open_folder(self.out, found)?.warnings);
            let logs = self.logs()?;
            std::fs::create_dir_all(&logs).map_err(|error| cannot_write(&logs, &error))
        };
        let hold = || submission.held.then(|| "--hold".to_owned());
        let send =
            || submission.work.as_ref().map(|work| cluster::sbatch(&work.with(hold()))).transpose();
        let (work, opened) =
            if replaces { (send()?, open()) } else { (open().and_then(|()| send())?, Ok(())) };
        let record = |merge: &Option<Job>| {
            let jobs: String = work.iter().chain(merge).map(|job| format!("{job}\n")).collect();
            Store::of_folder(self.out).put(JOBS, jobs.as_bytes())
        };
        // A job that the folder does not know of would be sent again. The first fault says more.
        opened
            .and_then(|()| record(&None))
            .inspect_err(|_| drop(work.as_ref().map(Job::cancel)))?;
        work.iter().filter(|_| submission.held).try_for_each(Job::release)?;

        let merge = submission.merge.as_ref().map(|merge| {
            let merge = merge.after(work.as_ref().map(|job| &*job.id));
            cluster::sbatch(&merge.with(work.as_ref().and_then(Job::cluster_option)))
        });
        let merge = merge.transpose()?;
        record(&merge)?;
        Ok([work, merge].map(|job| Some(job?.id)))
    }

    pub(super) fn logs(&self) -> Result<PathBuf> {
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
    let weeks = plan.week_rows(plan.most_runs()) * plan.indicators.len() as u64 * PER_FIGURE;
    Bytes(PROGRAM + weeks + plan.scenarios.iter().map(of_case).sum::<u64>())
}
