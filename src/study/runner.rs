//! Simulates a batch of jobs, on several threads or on the caller's alone, and stores each.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::slice;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use super::plan::Job;
use super::prepared::{Keep, Prepared};
use super::stored;
use super::watcher::{Watcher, interrupted};
use crate::engine::progress::REPORT_EVERY;
use crate::error::{Error, Result};
use crate::measure::indicators::result::RunResult;
use crate::measure::indicators::weeks::WeekStart;
use crate::measure::places::Recording;
use crate::measure::records::Records;
use crate::run::{Experiment, Run, start_thread_pool};
#[cfg(feature = "cli")]
use crate::store::records::writing::RunFiles;
use crate::store::runs::{Store, StoredRun};

/// The steps in which a run's progress is counted.
const STEPS: f64 = 10_000.0;

/// The jobs not yet begun, and the experiment of the last one that was. An experiment is
/// dropped, with its patients, when the queue has moved on and its runs have ended.
struct Queue<'a> {
    jobs: slice::Iter<'a, Job>,
    current: Option<(usize, Experiment)>,
}

/// What the threads of one batch share.
struct Batch<'a> {
    prepared: &'a Prepared,
    store: &'a Store,
    /// Whether there are threads to spare for work inside a run.
    parallel: bool,
    queue: Mutex<Queue<'a>>,
    steps: AtomicU64,
    stopped: AtomicBool,
}

/// Calls `done` on this thread as each job ends, and stops all jobs at the first fault.
pub(super) fn run(
    prepared: &Prepared,
    store: &Store,
    jobs: &[Job],
    watcher: &dyn Watcher,
    mut done: impl FnMut(Job, RunResult),
) -> Result<()> {
    start_thread_pool(prepared.threads);
    let at_once = prepared.runs_at_once().min(jobs.len());
    let batch = &Batch {
        prepared,
        store,
        parallel: at_once < prepared.threads && prepared.threads > 1,
        queue: Mutex::new(Queue { jobs: jobs.iter(), current: None }),
        steps: AtomicU64::new(0),
        stopped: AtomicBool::new(false),
    };
    let report = || {
        watcher.advance(batch.steps.load(Relaxed) as f64 / STEPS);
        batch.stopped.fetch_or(watcher.is_interrupted(), Relaxed);
    };
    if at_once <= 1 {
        let mut last_report = Instant::now();
        let mut each_day = || {
            if last_report.elapsed() >= REPORT_EVERY {
                last_report = Instant::now();
                report();
            }
        };
        while let Some((job, result)) = batch.next(&mut each_day)? {
            done(job, result);
            report();
        }
    } else {
        batch.on_threads(at_once, done, report)?;
    }
    if batch.stopped.load(Relaxed) { Err(interrupted()) } else { Ok(()) }
}

impl Batch<'_> {
    fn on_threads(
        &self,
        count: usize,
        mut done: impl FnMut(Job, RunResult),
        report: impl Fn(),
    ) -> Result<()> {
        let (sender, receiver) = mpsc::channel();
        let stop = |error| {
            self.stopped.store(true, Relaxed);
            error
        };
        std::thread::scope(|scope| {
            for _ in 0..count {
                let sender = sender.clone();
                let work = move || {
                    let mut results = std::iter::from_fn(|| self.next(&mut || ()).transpose());
                    results.try_for_each(|result| sender.send(result.map_err(stop)).ok())
                };
                std::thread::Builder::new().spawn_scoped(scope, work).map_err(|error| {
                    stop(Error::failure("the option `threads`", error.to_string(), "take fewer"))
                })?;
            }
            drop(sender);
            loop {
                match receiver.recv_timeout(REPORT_EVERY) {
                    Ok(result) => result.map(|(job, result)| done(job, result))?,
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
                report();
            }
        })
    }

    /// Does one more job. `None` if there is none left, or the work was stopped.
    fn next(&self, each_day: &mut dyn FnMut()) -> Result<Option<(Job, RunResult)>> {
        catch_unwind(AssertUnwindSafe(|| self.simulate_next(each_day))).unwrap_or_else(|_| {
            let remedy = "the message above names the place, in simcare or in a plugin";
            Err(Error::failure("a run", "it ended in a panic", remedy))
        })
    }

    fn simulate_next(&self, each_day: &mut dyn FnMut()) -> Result<Option<(Job, RunResult)>> {
        let Some((job, experiment)) = self.take()? else { return Ok(None) };
        let Prepared { plan, keep, .. } = self.prepared;
        let mut run = experiment.run(job.run).part(job.part).parallel(self.parallel);
        if *keep == Keep::Places {
            run = run.with_plugin(Recording::plugin);
        }
        if plan.every.is_some() {
            run = run.with_plugin(WeekStart::plugin);
        }
        #[cfg(feature = "cli")]
        let mut files = match self.store.root().filter(|_| plan.records) {
            Some(root) => {
                run = run.with_plugin(Records::plugin);
                let scenario = &plan.scenarios[job.case].name;
                Some(RunFiles::begin(root, &job.records_file(), scenario, job.run)?)
            }
            None => None,
        };
        #[cfg(not(feature = "cli"))]
        let write_records = |_: &mut Run| -> Result<()> { Ok(()) };
        #[cfg(feature = "cli")]
        let mut write_records = |run: &mut Run| match &mut files {
            Some(files) => {
                Records::at_midnight(run.world_mut(), |table, it| files.write(table, it))
            }
            None => Ok(()),
        };
        let mut run = run.start()?;
        write_records(&mut run)?;
        let mut counted = 0;
        while run.advance_day() {
            write_records(&mut run)?;
            let steps = ((run.progress() * STEPS) as u64).clamp(counted, STEPS as u64);
            self.steps.fetch_add(steps - counted, Relaxed);
            counted = steps;
            each_day();
            if self.stopped.load(Relaxed) {
                return Ok(None);
            }
        }
        run.verdict()?;
        #[cfg(feature = "cli")]
        files.map_or(Ok(()), RunFiles::finish)?;
        let breakdown = Recording::finish(run.world_mut());
        let mut done = StoredRun { result: run.finish()?, breakdown };
        if *keep == Keep::Indicators {
            done.result.drop_details();
        }
        self.store.keep(&plan.scenarios[job.case].key, job.part, &done)?;
        Ok(Some((job, done.result)))
    }

    fn take(&self) -> Result<Option<(Job, Experiment)>> {
        let mut queue = self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        let next = queue.jobs.next().filter(|_| !self.stopped.load(Relaxed));
        let Some(&job) = next else { return Ok(None) };
        let experiment = match queue.current.take().filter(|(case, _)| *case == job.case) {
            Some((_, experiment)) => experiment,
            None => {
                let experiment = self.prepared.experiment(job.case)?;
                if self.prepared.keep == Keep::Places {
                    let runs = stored::Runs { plan: &self.prepared.plan, store: self.store };
                    runs.keep_geography(job.case, experiment.scenario())?;
                }
                experiment
            }
        };
        queue.current = Some((job.case, experiment.clone()));
        Ok(Some((job, experiment)))
    }
}
