//! How a caller follows a study and stops it.

use crate::engine::progress::Follower;
use crate::error::{Error, Problem};
use crate::measure::indicators::result::RunResult;

/// Is told how a study goes, on the thread that started it, about five times a second.
pub trait Watcher {
    /// A batch of runs begins, of which some were found in the store.
    fn begin(&self, _stored: usize, _to_do: usize) {}
    /// So many of the batch's runs are done, parts of runs included.
    fn advance(&self, _runs: f64) {}
    /// A run of the scenario with this name is done, or was found in the store. Runs end in any
    /// order, and a search reports those of all its rounds.
    fn finished(&self, _scenario: &str, _run: &RunResult) {}
    /// Work before the runs, such as routing, has done so much of its total.
    fn prepare(&self, _stage: &str, _done: usize, _total: usize) {}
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

pub(super) fn interrupted() -> Error {
    let remedy = "start it again; runs that are stored in a folder are kept";
    Error::failure("the study", "it was interrupted", remedy)
}

/// Does `work` that may have to route, while `watcher` follows it and can stop it.
pub(crate) fn follow<T>(watcher: &dyn Watcher, threads: usize, work: impl FnOnce() -> T) -> T {
    let report = |stage: &str, done, total| {
        watcher.prepare(stage, done, total);
        !watcher.is_interrupted()
    };
    Follower { threads, report: &report }.follow(work)
}
