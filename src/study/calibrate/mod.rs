//! Fits a scenario's parameters to what was observed.

pub(crate) mod choice;
pub(crate) mod diagnosis;
pub(crate) mod likelihood;
mod minimise;
pub(crate) mod parameter;
pub(crate) mod search;
pub(crate) mod service;
mod surrogate;
mod task;
#[cfg(test)]
mod tests;
pub(crate) mod trials;

use std::path::PathBuf;

use crate::engine::bytes::Bytes;
use crate::scenario::Scenario;
pub(crate) use task::{Fit, Task};

/// A scenario, what was observed, and the keys to fit to it, as `simcare calibrate` takes them.
///
/// ```no_run
/// use simcare::study::Calibration;
/// use simcare::{Scenario, Simulator};
///
/// let calibrated = Calibration::new(Scenario::load("eifel/baseline")?)
///     .targets("targets.csv")
///     .vary("service.appointment.meanlog", 1.5, 2.5)
///     .execute(&Simulator::new())?;
/// println!("{calibrated}");
/// # Ok::<(), simcare::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Calibration {
    pub(crate) scenario: Scenario,
    pub(crate) targets: Option<PathBuf>,
    /// Each as `KEY=LOW..HIGH`.
    pub(crate) vary: Vec<String>,
    pub(crate) durations: Option<PathBuf>,
    pub(crate) registrations: Option<PathBuf>,
    pub(crate) budget: Option<usize>,
    pub(crate) search_runs: Option<u32>,
    pub(crate) threads: Option<usize>,
    pub(crate) max_memory: Option<Bytes>,
}

impl Calibration {
    /// A calibration of `scenario`, so far with nothing to fit it to.
    pub fn new(scenario: Scenario) -> Self {
        Self {
            scenario,
            targets: None,
            vary: Vec::new(),
            durations: None,
            registrations: None,
            budget: None,
            search_runs: None,
            threads: None,
            max_memory: None,
        }
    }

    /// A table with the columns `indicator`, `value` and `tolerance`.
    pub fn targets(self, file: impl Into<PathBuf>) -> Self {
        Self { targets: Some(file.into()), ..self }
    }

    /// A dotted key to fit to the targets, within bounds.
    pub fn vary(mut self, key: &str, low: f64, high: f64) -> Self {
        self.vary.push(format!("{key}={low}..{high}"));
        self
    }

    /// A table with the column `minutes`, to which service times are fitted before any search.
    pub fn durations(self, file: impl Into<PathBuf>) -> Self {
        Self { durations: Some(file.into()), ..self }
    }

    /// A table of who is registered where, to which the choice of practice is fitted before any
    /// search. It switches lists on.
    pub fn registrations(self, file: impl Into<PathBuf>) -> Self {
        Self { registrations: Some(file.into()), ..self }
    }

    /// The most points that the search may try, instead of 20 for each key and 20 more.
    pub fn budget(self, points: usize) -> Self {
        Self { budget: Some(points.max(1)), ..self }
    }

    /// The runs at each point, instead of as many as the targets' noise calls for.
    pub fn search_runs(self, runs: u32) -> Self {
        Self { search_runs: Some(runs.max(1)), ..self }
    }

    /// Uses this many threads instead of one for each core. The results are the same.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Plans with this much memory instead of what the machine or its container allows.
    pub fn max_memory(self, limit: Bytes) -> Self {
        Self { max_memory: Some(limit), ..self }
    }
}
