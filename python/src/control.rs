//! What the thread that waits shares with the thread that works.

use std::mem::take;
use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use serde_json::json;
use simcare::Problem;
use simcare::study::Watcher;

#[derive(Default)]
struct State {
    /// The runs of earlier batches.
    earlier: usize,
    /// Those and the runs of this batch.
    planned: usize,
    done: f64,
    note: String,
    warnings: Vec<Problem>,
    stopped: bool,
}

#[pyclass(frozen, module = "simcare._native")]
#[derive(Default)]
pub struct Control(Mutex<State>);

impl Control {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Control {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn stop(&self) {
        self.state().stopped = true;
    }

    /// The runs that are done and planned, and the latest note.
    fn progress(&self) -> (f64, usize, String) {
        let state = self.state();
        (state.done, state.planned, state.note.clone())
    }

    /// Those since the last call.
    fn warnings(&self) -> String {
        json!(take(&mut self.state().warnings)).to_string()
    }
}

impl Watcher for Control {
    fn begin(&self, stored: usize, to_do: usize) {
        let mut state = self.state();
        (state.earlier, state.done) = (state.planned, state.planned as f64);
        state.planned += to_do;
        if stored > 0 {
            state.note = format!("Runs found in the folder: {stored}.");
        }
    }

    fn advance(&self, runs: f64) {
        let mut state = self.state();
        state.done = state.earlier as f64 + runs;
    }

    fn prepare(&self, stage: &str, done: usize, total: usize) {
        let note = (done < total).then(|| format!("{stage}: {} %", 100 * done / total));
        self.state().note = note.unwrap_or_default();
    }

    fn note(&self, text: &str) {
        self.state().note = text.into();
    }

    fn warn(&self, warning: &Problem) {
        self.state().warnings.push(warning.clone());
    }

    fn is_interrupted(&self) -> bool {
        self.state().stopped
    }
}
