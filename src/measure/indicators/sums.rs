//! A run's result while its regional figures are still sums.

use serde::{Deserialize, Serialize};

use super::custom::Formulas;
use super::result::{PhysicianResult, PracticeResult, RunResult, YearResult};
use super::standard::Level;
use super::totals::Totals;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct RunSums {
    /// Each with whether it belongs to the warm-up.
    pub(super) years: Vec<(bool, Totals)>,
    pub(super) horizon: Totals,
    pub(super) physicians: Vec<PhysicianResult>,
    pub(super) practices: Vec<PracticeResult>,
}

impl RunSums {
    pub(crate) fn into_result(self, run: u32, formulas: &Formulas) -> RunResult {
        let values = |totals| formulas.values(totals, Level::Region, &[]);
        let years = (1..).zip(&self.years).map(|(year, (warmup, totals))| YearResult {
            year,
            warmup: *warmup,
            indicators: values(totals),
        });
        RunResult {
            run,
            indicators: values(&self.horizon),
            years: years.collect(),
            physicians: self.physicians,
            practices: self.practices,
        }
    }
}
