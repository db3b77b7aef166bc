//! What a calibration is asked to fit, and to what.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::study::plan::MAX_JOBS;

const POINTS_PER_PARAMETER: usize = 20;

/// [`Calibration`](crate::study::Calibration) has a method for each field, which says what it is.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Fitting {
    pub targets: Option<PathBuf>,
    /// Each as `KEY=LOW..HIGH`.
    pub vary: Vec<String>,
    pub durations: Option<PathBuf>,
    pub registrations: Option<PathBuf>,
    pub anchor: Option<PathBuf>,
    pub budget: Option<usize>,
    pub search_runs: Option<u32>,
}

impl Fitting {
    /// Refuses options that do not go together. The scenario asks for so many `runs`.
    pub(super) fn check(&self, runs: u32) -> Result<()> {
        let direct =
            [&self.durations, &self.registrations, &self.anchor].iter().any(|it| it.is_some());
        let runs = self.search_runs.unwrap_or(runs) as usize;
        let (option, message, remedy) = match (&self.targets, self.vary.is_empty()) {
            (None, false) => ("vary", "there is nothing to fit it to", "add the option `targets`"),
            (None, true) if !direct => (
                "targets",
                "there is nothing to fit to",
                "give it with the option `vary`, or give the option `registrations` or the option \
                 `durations`",
            ),
            (Some(_), true) if !direct => {
                ("targets", "no key is to be fitted", "add the option `vary` KEY=LOW..HIGH")
            }
            _ if !(1..=MAX_JOBS).contains(&self.most_points().saturating_mul(runs)) => {
                let message = format!("a search takes from 1 to {MAX_JOBS} runs");
                return Err(Error::option("budget", message, "take other points or runs"));
            }
            _ => return Ok(()),
        };
        Err(Error::option(option, message, remedy))
    }

    pub(super) fn most_points(&self) -> usize {
        self.budget.unwrap_or(POINTS_PER_PARAMETER * (self.vary.len() + 1))
    }
}
