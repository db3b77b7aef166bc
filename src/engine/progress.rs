//! Long work before the runs, such as routing: its threads, its progress and its cancelling.
//!
//! Reading a scenario or overriding one of its values may route, deep inside calls that have no
//! argument for a watcher. So the caller says once, around the whole work, who follows it.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use rayon::iter::{ParallelBridge, ParallelIterator};
use scoped_tls_hkt::scoped_thread_local;

use crate::error::{Error, Result};

pub(crate) const REPORT_EVERY: Duration = Duration::from_millis(200);

/// Who follows the stages that begin on this thread.
#[derive(Clone, Copy)]
pub(crate) struct Follower<'a> {
    /// With 1, all work is done on this thread.
    pub threads: usize,
    /// Is told a stage's name, how much of it is done and how much there is, and says whether to
    /// go on. The last call of a stage says that all is done, even if the stage has failed.
    pub report: &'a dyn Fn(&str, usize, usize) -> bool,
}

scoped_thread_local!(static FOLLOWER: for<'a> Follower<'a>);

impl Follower<'_> {
    pub(crate) fn follow<T>(self, work: impl FnOnce() -> T) -> T {
        FOLLOWER.set(self, work)
    }
}

pub(crate) fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}

/// One stage of the work. It ends when it is dropped.
pub(crate) struct Stage {
    name: &'static str,
    done: AtomicUsize,
    total: usize,
    is_cancelled: AtomicBool,
}

impl Stage {
    pub(crate) fn new(name: &'static str, total: usize) -> Self {
        let stage = Self { name, done: 0.into(), total, is_cancelled: false.into() };
        stage.report();
        stage
    }

    /// Counts some more parts as done, from any thread.
    pub(crate) fn advance(&self, parts: usize) {
        self.done.fetch_add(parts, Relaxed);
    }

    fn report(&self) {
        let done = self.done.load(Relaxed).min(self.total);
        if FOLLOWER.is_set() && !FOLLOWER.with(|it| (it.report)(self.name, done, self.total)) {
            self.is_cancelled.store(true, Relaxed);
        }
    }

    /// The results of `work` in the order of `items`, unless one fails or the follower cancels.
    /// The `state` serves for many items of one thread.
    pub(crate) fn map<I: Send, S: Default, T: Send>(
        &self,
        items: impl Iterator<Item = I> + Send,
        work: impl Fn(&mut S, I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let work = |state: &mut S, item| {
            if self.is_cancelled.load(Relaxed) {
                return Err(Error::failure(self.name, "it was interrupted", "start it again"));
            }
            work(state, item)
        };
        let threads = if FOLLOWER.is_set() { FOLLOWER.with(|it| it.threads) } else { all_cores() };
        let threads = threads.min(items.size_hint().1.unwrap_or(usize::MAX));
        // Rayon's global pool would hang in a forked process, so each stage has one of its own.
        let pool =
            (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
        let Some(Ok(pool)) = pool else {
            let mut state = S::default();
            return items.map(|item| work(&mut state, item)).inspect(|_| self.report()).collect();
        };
        let numbered = |state: &mut S, (at, item)| Ok((at, work(state, item)?));
        let results = items.enumerate().par_bridge().map_init(S::default, numbered);
        let (mut all, (alive, ended)) = (Ok(Vec::new()), mpsc::channel::<()>());
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                let _until_the_end = alive;
                all = results.collect::<Result<Vec<_>>>();
            });
            while ended.recv_timeout(REPORT_EVERY) == Err(RecvTimeoutError::Timeout) {
                self.report();
            }
        });
        let mut all = all?;
        all.sort_unstable_by_key(|(at, _)| *at);
        Ok(all.into_iter().map(|(_, result)| result).collect())
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        self.advance(self.total);
        self.report();
    }
}
