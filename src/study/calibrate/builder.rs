//! A calibration as a program asks for it.

use std::path::PathBuf;

use super::fitting::Fitting;
use crate::engine::bytes::Bytes;
use crate::scenario::Scenario;
use crate::study::builder::Study;
use crate::study::request::Question;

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
    study: Study,
    fitting: Fitting,
}

impl Calibration {
    /// A calibration of `scenario`, so far with nothing to fit it to.
    pub fn new(scenario: Scenario) -> Self {
        Self { study: Study::run(scenario), fitting: Fitting::default() }
    }

    pub(crate) fn to_study(&self) -> Study {
        self.study.step(Question::Calibrate(self.fitting.clone()), self.study.scenarios.clone())
    }

    /// A table with the columns `indicator`, `value` and `tolerance`.
    pub fn targets(mut self, file: impl Into<PathBuf>) -> Self {
        self.fitting.targets = Some(file.into());
        self
    }

    /// A dotted key to fit to the targets, within bounds.
    pub fn vary(mut self, key: &str, low: f64, high: f64) -> Self {
        self.fitting.vary.push(format!("{key}={low}..{high}"));
        self
    }

    /// A table with the column `minutes`, to which service times are fitted before any search.
    pub fn durations(mut self, file: impl Into<PathBuf>) -> Self {
        self.fitting.durations = Some(file.into());
        self
    }

    /// A table of who is registered where, to which the choice of practice is fitted before any
    /// search. It switches lists on.
    pub fn registrations(mut self, file: impl Into<PathBuf>) -> Self {
        self.fitting.registrations = Some(file.into());
        self
    }

    /// A table with the columns `practice` and `appointments_per_patient`. After any search, the need
    /// of each such practice's patients is scaled until it has about as many appointments.
    pub fn anchor(mut self, file: impl Into<PathBuf>) -> Self {
        self.fitting.anchor = Some(file.into());
        self
    }

    /// The most points that the search may try, instead of 20 for each key and 20 more.
    pub fn budget(mut self, points: usize) -> Self {
        self.fitting.budget = Some(points.max(1));
        self
    }

    /// The runs at each point, instead of as many as the targets' noise calls for.
    pub fn search_runs(mut self, runs: u32) -> Self {
        self.fitting.search_runs = Some(runs.max(1));
        self
    }

    /// Uses this many threads instead of one for each core. The results are the same.
    pub fn threads(self, threads: usize) -> Self {
        Self { study: self.study.threads(threads), ..self }
    }

    /// Plans with this much memory instead of what the machine or its container allows.
    pub fn max_memory(self, limit: Bytes) -> Self {
        Self { study: self.study.max_memory(limit), ..self }
    }
}
