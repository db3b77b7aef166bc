//! Runs on several threads at once.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::slice;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use super::plan::{Job, Plan};
use crate::error::{Error, Problem, Result};
use crate::measure::indicators::result::RunResult;
use crate::measure::places::{Breakdown, Recording};
use crate::run::Experiment;
use crate::scenario::Scenario;

/// The steps in which a run's progress is counted.
const STEPS: f64 = 10_000.0;
const REPORT_EVERY: Duration = Duration::from_millis(200);

/// Where finished runs are kept.
pub(crate) trait Store: Sync {
    /// The result of `job`, if it is there and whole.
    fn load(&self, job: Job) -> Option<RunResult>;
    /// Whether it has all runs that are needed, and takes no others.
    fn is_closed(&self) -> bool {
        false
    }
    /// Called before the runs of a scenario.
    fn introduce(&self, case: usize, scenario: &Scenario) -> Result<()>;
    fn save(&self, job: Job, result: &RunResult, breakdown: Option<&Breakdown>) -> Result<()>;
}

/// Is told how a study goes, on the thread that started it, about five times a second.
pub trait Watcher {
    /// A batch of runs begins, of which some were found in the store.
    fn begin(&self, _stored: usize, _to_do: usize) {}
    /// So many of the batch's runs are done, parts of runs included.
    fn advance(&self, _runs: f64) {}
    /// Work of several steps has reached the next.
    fn note(&self, _text: &str) {}
    /// Something was found before the runs that the user should know.
    fn warn(&self, _warning: &Problem) {}
    /// Whether the work is to stop. Finished runs stay in the store.
    fn is_interrupted(&self) -> bool {
        false
    }
}

pub(crate) struct Unwatched;

impl Watcher for Unwatched {}

pub(super) struct Runner<'a> {
    pub plan: &'a Plan,
    /// Makes the experiment of a scenario, given its position.
    pub experiment: &'a (dyn Fn(usize) -> Result<Experiment> + Sync),
    pub store: Option<&'a dyn Store>,
    pub at_once: usize,
    /// Whether there are threads to spare for work inside a run.
    pub parallel: bool,
}

/// The jobs not yet begun, and the experiment of the last one that was. An experiment is
/// dropped, with its patients, when the queue has moved on and its runs have ended.
struct Queue<'a> {
    jobs: slice::Iter<'a, Job>,
    current: Option<(usize, Experiment)>,
}

struct Shared<'a> {
    queue: Mutex<Queue<'a>>,
    steps: AtomicU64,
    stopped: AtomicBool,
}

impl Runner<'_> {
    /// Stops all runs at the first fault.
    pub(super) fn run(&self, jobs: &[Job], watcher: &dyn Watcher) -> Result<Vec<(Job, RunResult)>> {
        let shared = &Shared {
            queue: Mutex::new(Queue { jobs: jobs.iter(), current: None }),
            steps: AtomicU64::new(0),
            stopped: AtomicBool::new(false),
        };
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            let stop = |error| {
                shared.stopped.store(true, Relaxed);
                error
            };
            for _ in 0..self.at_once {
                let sender = sender.clone();
                std::thread::Builder::new()
                    .spawn_scoped(scope, move || self.work(shared, &sender))
                    .map_err(|error| {
                        stop(Error::failure("--threads", error.to_string(), "take fewer"))
                    })?;
            }
            drop(sender);
            let mut results = Vec::with_capacity(jobs.len());
            loop {
                match receiver.recv_timeout(REPORT_EVERY) {
                    Ok(result) => results.push(result.map_err(stop)?),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return Ok(results),
                }
                watcher.advance(shared.steps.load(Relaxed) as f64 / STEPS);
                if watcher.is_interrupted() {
                    let remedy = "start it again; runs that are stored in a folder are kept";
                    return Err(stop(Error::failure("the study", "it was interrupted", remedy)));
                }
            }
        })
    }

    fn work(&self, shared: &Shared<'_>, results: &Sender<Result<(Job, RunResult)>>) {
        while !shared.stopped.load(Relaxed) {
            let next =
                catch_unwind(AssertUnwindSafe(|| self.do_next(shared))).unwrap_or_else(|_| {
                    let remedy = "the message above names the place, in simcare or in a plugin";
                    Err(Error::failure("a run", "it ended in a panic", remedy))
                });
            let Some(result) = next.transpose() else { return };
            let failed = result.is_err();
            if results.send(result).is_err() || failed {
                return;
            }
        }
    }

    /// `None` if there is nothing left to do, or the work was stopped.
    fn do_next(&self, shared: &Shared<'_>) -> Result<Option<(Job, RunResult)>> {
        let Some((job, experiment)) = self.take(&shared.queue)? else { return Ok(None) };
        // A job for a whole run of a split region does all its parts.
        let parts = if job.part.is_some() { vec![job.part] } else { experiment.parts() };
        let is_recorded = self.store.is_some() && self.plan.detailed;
        let cells = experiment.scenario().region().cells.len();
        let mut breakdown = (parts[0] != job.part).then(|| Breakdown::of_cells(cells));
        let (mut results, mut counted) = (Vec::new(), 0);
        for &part in &parts {
            let plan = experiment.run(job.run).part(part).parallel(self.parallel);
            let mut run =
                if is_recorded { plan.with_plugin(Recording::plugin) } else { plan }.start()?;
            while run.advance_day() {
                if shared.stopped.load(Relaxed) {
                    return Ok(None);
                }
                let progress = (results.len() as f64 + run.progress()) / parts.len() as f64;
                let steps = ((progress * STEPS) as u64).clamp(counted, STEPS as u64);
                shared.steps.fetch_add(steps - counted, Relaxed);
                counted = steps;
            }
            run.verdict()?;
            match (&mut breakdown, Recording::finish(run.world_mut())) {
                (Some(whole), Some(part)) => whole.join(&part),
                (_, only) => breakdown = only,
            }
            results.push(run.finish()?);
        }
        let result = if job.part.is_some() { results.pop() } else { RunResult::join(results) };
        let mut result = result.expect("a run has at least one part");
        if !self.plan.detailed {
            result.drop_details();
        }
        if let Some(store) = self.store {
            store.save(job, &result, breakdown.as_ref())?;
        }
        shared.steps.fetch_add(STEPS as u64 - counted, Relaxed);
        Ok(Some((job, result)))
    }

    fn take(&self, queue: &Mutex<Queue<'_>>) -> Result<Option<(Job, Experiment)>> {
        let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(&job) = queue.jobs.next() else { return Ok(None) };
        let experiment = match queue.current.take().filter(|(case, _)| *case == job.case) {
            Some((_, experiment)) => experiment,
            None => {
                let experiment = (self.experiment)(job.case)?;
                if let Some(store) = self.store {
                    store.introduce(job.case, experiment.scenario())?;
                }
                experiment
            }
        };
        queue.current = Some((job.case, experiment.clone()));
        Ok(Some((job, experiment)))
    }
}
