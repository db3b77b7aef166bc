//! Does a batch of jobs, on several threads or on the caller's alone, and stores each.
//!
//! The threads share out the [pieces](super::pieces) of the jobs, so all are busy to the end of a
//! single run. A piece that several jobs have is simulated once.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::pieces::{Assembly, Piece, PieceResult};
use super::plan::Job;
use super::prepared::{Keep, Prepared};
use super::stored;
use super::watcher::{Watcher, interrupted};
use crate::engine::progress::{Follower, REPORT_EVERY};
use crate::error::{Error, Result};
use crate::measure::indicators::result::RunResult;
use crate::measure::indicators::weeks::WeekStart;
use crate::measure::places::Recording;
use crate::measure::records::Records;
use crate::run::{Experiment, Run, start_thread_pool};
#[cfg(feature = "cli")]
use crate::store::records::writing::RunFiles;
use crate::store::runs::Store;
use crate::store::shared::SharedStore;

/// The steps in which a job's progress is counted.
const STEPS: f64 = 1e6;

type OpenJob = Arc<Mutex<Option<Assembly>>>;

struct Queue<'a> {
    /// Those that have not been opened.
    jobs: std::slice::Iter<'a, Job>,
    /// The experiment of the last one that was, by its case and draw. An experiment is dropped,
    /// with its patients, when the queue has moved on and its runs have ended.
    current: Option<((usize, Option<u32>), Experiment)>,
    /// How many jobs are being opened, and so may bring more pieces.
    opening: usize,
    /// The pieces of open jobs that nobody has begun.
    pieces: VecDeque<(OpenJob, Piece)>,
    /// For each piece that has been begun, the other jobs that want it, and its share in each.
    awaited: BTreeMap<String, Vec<(OpenJob, f64)>>,
}

/// What the threads of one batch share.
struct Batch<'a> {
    prepared: &'a Prepared,
    store: &'a Store,
    shared: Option<&'a SharedStore>,
    /// Whether there are threads to spare for work inside a run.
    parallel: bool,
    queue: Mutex<Queue<'a>>,
    has_more: Condvar,
    steps: AtomicU64,
    stopped: AtomicBool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Calls `done` on this thread as each job ends, and stops all jobs at the first fault.
pub(super) fn run(
    prepared: &Prepared,
    (store, shared): (&Store, Option<&SharedStore>),
    jobs: &[Job],
    watcher: &dyn Watcher,
    mut done: impl FnMut(Job, RunResult),
) -> Result<()> {
    start_thread_pool(prepared.threads);
    let most = if prepared.has_exact_parts && !jobs.is_empty() { usize::MAX } else { jobs.len() };
    let at_once = prepared.runs_at_once().min(most);
    let (current, opening, pieces, awaited) = Default::default();
    let batch = &Batch {
        prepared,
        store,
        shared,
        parallel: at_once < prepared.threads && prepared.threads > 1,
        queue: Mutex::new(Queue { jobs: jobs.iter(), current, opening, pieces, awaited }),
        has_more: Condvar::new(),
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
        while let Some(finished) = batch.next(&mut each_day)? {
            for (job, result) in finished {
                done(job, result);
                report();
            }
        }
    } else {
        batch.on_threads(at_once, done, report)?;
    }
    shared.filter(|store| store.lasts()).inspect(|store| store.trim());
    if batch.stopped.load(Relaxed) { Err(interrupted()) } else { Ok(()) }
}

/// The jobs that one step of the work has finished.
type Finished = Vec<(Job, RunResult)>;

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
                    Ok(finished) => {
                        finished?.into_iter().for_each(|(job, result)| done(job, result))
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
                report();
            }
        })
    }

    /// Does one more step. `None` if there is none left, or the work was stopped.
    fn next(&self, each_day: &mut dyn FnMut()) -> Result<Option<Finished>> {
        catch_unwind(AssertUnwindSafe(|| self.step(each_day))).unwrap_or_else(|_| {
            let remedy = "the message above names the place, in simcare or in a plugin";
            Err(Error::failure("a run", "it ended in a panic", remedy))
        })
    }

    /// Takes a piece that is waiting, or else opens the next job.
    fn step(&self, each_day: &mut dyn FnMut()) -> Result<Option<Finished>> {
        let mut queue = lock(&self.queue);
        while !self.stopped.load(Relaxed) {
            if let Some((open, piece)) = queue.pieces.pop_front() {
                if let Some(others) = piece.hash.as_ref().and_then(|it| queue.awaited.get_mut(it)) {
                    others.push((open, piece.share));
                    continue;
                }
                queue.awaited.extend(piece.hash.clone().map(|hash| (hash, Vec::new())));
                drop(queue);
                return self.obtain(open, piece, each_day);
            }
            if let Some(&job) = queue.jobs.next() {
                let experiment = self.experiment(&mut queue, job)?;
                queue.opening += 1;
                drop(queue);
                return self.open(job, experiment).map(|()| Some(Vec::new()));
            }
            if queue.opening == 0 {
                break;
            }
            queue = self
                .has_more
                .wait_timeout(queue, REPORT_EVERY)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
        Ok(None)
    }

    fn experiment(&self, queue: &mut Queue<'_>, job: Job) -> Result<Experiment> {
        let of = (job.case, job.draw());
        let experiment = match queue.current.take().filter(|(current, _)| *current == of) {
            Some((_, experiment)) => experiment,
            None => {
                let experiment = self.prepared.experiment(job)?;
                if self.wanted(job).0 == Keep::Places {
                    let runs = stored::Runs { plan: &self.prepared.plan, store: self.store };
                    runs.keep_geography(job.case, experiment.scenario())?;
                }
                experiment
            }
        };
        queue.current = Some((of, experiment.clone()));
        Ok(experiment)
    }

    /// What is kept of a job, and whether its weeks are. A draw of the assumptions needs little.
    fn wanted(&self, job: Job) -> (Keep, bool) {
        job.draw().map_or((self.prepared.keep, self.prepared.plan.every.is_some()), |_| {
            (Keep::Indicators, false)
        })
    }

    fn open(&self, job: Job, experiment: Experiment) -> Result<()> {
        let follower = Follower {
            threads: self.prepared.threads,
            report: &|_, _, _| !self.stopped.load(Relaxed),
        };
        let pieces = follower.follow(|| self.prepared.pieces(job, &experiment, self.shared));
        let pieces = pieces
            .map_err(|error| if self.stopped.load(Relaxed) { interrupted() } else { error })?;
        let open = Arc::new(Mutex::new(Some(Assembly::new(
            job,
            experiment,
            pieces.len(),
            self.wanted(job),
        ))));
        let mut queue = lock(&self.queue);
        queue.pieces.extend(pieces.into_iter().map(|piece| (Arc::clone(&open), piece)));
        queue.opening -= 1;
        self.has_more.notify_all();
        Ok(())
    }

    /// Finds or simulates a piece, and hands it to all jobs that want it.
    fn obtain(
        &self,
        open: OpenJob,
        piece: Piece,
        each_day: &mut dyn FnMut(),
    ) -> Result<Option<Finished>> {
        let (job, experiment) = lock(&open)
            .as_ref()
            .map(|it| (it.job, it.experiment.clone()))
            .expect("it lacks this piece");
        let ((keep, weeks), entry) = (self.wanted(job), self.shared.zip(piece.hash.as_ref()));
        let found = entry
            .and_then(|(store, hash)| store.get(hash))
            .filter(|it: &PieceResult| it.has(keep, weeks));
        let result = match found {
            Some(found) => {
                self.advance(piece.share);
                found
            }
            None => {
                // A later study may want the places that this one does without.
                let has_places = keep == Keep::Places
                    || entry.is_some_and(|(store, _)| store.lasts()) && job.draw().is_none();
                let Some(result) =
                    self.simulate(job, &experiment, &piece, (has_places, weeks), each_day)?
                else {
                    return Ok(None);
                };
                entry.inspect(|(store, hash)| store.put(hash, &result));
                result
            }
        };
        let others =
            piece.hash.and_then(|hash| lock(&self.queue).awaited.remove(&hash)).unwrap_or_default();
        let mut finished = Vec::new();
        for (other, share) in others {
            self.advance(share);
            finished.extend(self.hand_in(&other, result.clone())?);
        }
        finished.extend(self.hand_in(&open, result)?);
        Ok(Some(finished))
    }

    fn advance(&self, jobs: f64) {
        self.steps.fetch_add((jobs * STEPS).round() as u64, Relaxed);
    }

    /// Stores the job, if this was its last piece.
    fn hand_in(&self, open: &OpenJob, result: PieceResult) -> Result<Option<(Job, RunResult)>> {
        let mut open = lock(open);
        open.as_mut().expect("it lacks this piece").add(result);
        let Some(assembly) = open.take_if(|it| it.missing == 0) else { return Ok(None) };
        let (job, done) = (assembly.job, assembly.finish());
        self.store.keep(&self.prepared.plan.scenarios[job.case].key, job.part, &done)?;
        Ok(Some((job, done.result)))
    }

    /// `None` if the work was stopped.
    fn simulate(
        &self,
        job: Job,
        experiment: &Experiment,
        piece: &Piece,
        (has_places, has_weeks): (bool, bool),
        each_day: &mut dyn FnMut(),
    ) -> Result<Option<PieceResult>> {
        let mut run = experiment.run(job.run).parallel(self.parallel);
        run = match piece.part.clone() {
            Some(part) => run.exact_part(part),
            None => run.part(job.part),
        };
        if has_places {
            run = run.with_plugin(Recording::plugin);
        }
        if has_weeks {
            run = run.with_plugin(WeekStart::plugin);
        }
        #[cfg(feature = "cli")]
        let mut files = match self
            .store
            .root()
            .filter(|_| self.prepared.plan.records && job.draw().is_none())
        {
            Some(root) => {
                run = run.with_plugin(Records::plugin);
                let scenario = &self.prepared.plan.scenarios[job.case].name;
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
            let steps =
                ((run.progress().min(1.0) * piece.share * STEPS).round() as u64).max(counted);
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
        Ok(Some(PieceResult::new(
            run.finish()?,
            breakdown,
            piece.part.as_ref().map(|_| experiment),
        )))
    }
}
