//! Spreads work over all cores, and tells how far it is.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

/// Is told the step, how much of it is done, and how much there is.
pub(crate) type Watcher = fn(&'static str, usize, usize);

/// Routing is part of loading a scenario, which has no argument to carry a watcher.
static WATCHER: OnceLock<Watcher> = OnceLock::new();

/// The first call counts.
pub(crate) fn watch(watcher: Watcher) {
    WATCHER.get_or_init(|| watcher);
}

pub(super) fn report(step: &'static str, done: usize, total: usize) {
    if let Some(watcher) = WATCHER.get() {
        watcher(step, done, total);
    }
}

/// The results of `work` in the order of `items`. Each thread has a `state` of its own.
pub(crate) fn map<I: Send, S, T: Send>(
    items: impl Iterator<Item = I> + Send,
    state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, I) -> T + Sync,
) -> Vec<T> {
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let threads = cores.min(items.size_hint().1.unwrap_or(cores));
    let queue = Mutex::new(items.enumerate());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = || {
        let mut state = state();
        let done = std::iter::from_fn(next).map(|(at, item)| (at, work(&mut state, item)));
        done.collect::<Vec<_>>()
    };
    let mut results = std::thread::scope(|scope| {
        // This thread works too, so nothing is lost if no other can be started.
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, drain).ok();
        let others: Vec<_> = (1..threads).filter_map(spawn).collect();
        let mut results = drain();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Counts the finished parts of a step, from any thread.
pub(super) struct Tally {
    step: &'static str,
    done: AtomicUsize,
    total: usize,
}

impl Tally {
    pub(super) fn new(step: &'static str, total: usize) -> Self {
        Self { step, done: AtomicUsize::new(0), total }
    }

    pub(super) fn add(&self, parts: usize) {
        report(self.step, self.done.fetch_add(parts, Relaxed) + parts, self.total);
    }
}

impl Drop for Tally {
    fn drop(&mut self) {
        report(self.step, self.total, self.total);
    }
}
