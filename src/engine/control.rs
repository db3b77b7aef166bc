//! How long work is steered from outside: its threads, its progress and its cancelling.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::error::{Error, Result};

/// Is told the name of a stage, how much of it is done, and how much there is. Any thread may call
/// it. The last call of a stage says that all is done, even if the stage has failed.
pub(crate) type Progress = Arc<dyn Fn(&str, usize, usize) + Send + Sync>;

/// A handle that the caller shares with the work. By default it takes all cores and tells nothing.
#[derive(Clone)]
pub(crate) struct Control {
    /// With 1, all work is done on the caller's thread.
    pub threads: usize,
    /// Once it is set, the work ends with an error as soon as it can.
    pub cancel: Arc<AtomicBool>,
    pub progress: Option<Progress>,
}

impl Default for Control {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Self { threads, cancel: Arc::default(), progress: None }
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control").field("threads", &self.threads).finish_non_exhaustive()
    }
}

impl Control {
    /// Tells that a stage of `total` parts begins. It ends when the result is dropped.
    pub(crate) fn stage(&self, name: &'static str, total: usize) -> Stage<'_> {
        let stage = Stage { control: self, name, done: Mutex::new(0), total };
        stage.advance(0);
        stage
    }
}

/// One stage of the work, such as routing.
pub(crate) struct Stage<'a> {
    control: &'a Control,
    name: &'static str,
    done: Mutex<usize>,
    total: usize,
}

impl Stage<'_> {
    /// Counts some more parts as done.
    pub(crate) fn advance(&self, parts: usize) {
        // The lock is held during the call, so that the count never goes back.
        let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
        *done = self.total.min(*done + parts);
        if let Some(progress) = &self.control.progress {
            progress(self.name, *done, self.total);
        }
    }

    /// The results of `work` in the order of `items`, unless one fails or the caller cancels.
    /// The `state` serves for many items of one thread.
    pub(crate) fn map<I: Send, S: Default, T: Send>(
        &self,
        items: impl Iterator<Item = I> + Send,
        work: impl Fn(&mut S, I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let work = |state: &mut S, item| {
            if self.control.cancel.load(Relaxed) {
                return Err(Error::failure(self.name, "it was cancelled", "start it again"));
            }
            work(state, item)
        };
        // Rayon's global pool would hang in a forked process, so each stage has one of its own.
        let threads = self.control.threads.min(items.size_hint().1.unwrap_or(usize::MAX));
        let pool =
            (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
        let Some(Ok(pool)) = pool else {
            let mut state = S::default();
            return items.map(|item| work(&mut state, item)).collect();
        };
        let numbered = |state: &mut S, (at, item)| Ok((at, work(state, item)?));
        let results = items.enumerate().par_bridge().map_init(S::default, numbered);
        let mut results = pool.install(|| results.collect::<Result<Vec<_>>>())?;
        results.sort_unstable_by_key(|(at, _)| *at);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }
}

impl Drop for Stage<'_> {
    fn drop(&mut self) {
        self.advance(self.total);
    }
}
