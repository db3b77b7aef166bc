//! Results by place and group.
#![allow(unused_variables)]

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::indicators::result::{PhysicianResult, RunResult};
use crate::scenario::Scenario;
use crate::simulation::RunPlan;
use crate::table::Table;

/// What the tables need to know of a scenario, so that they can be made without it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Geography {}

impl Geography {
    pub(crate) fn of(scenario: &Scenario) -> Result<Self> {
        Ok(Self {})
    }
}

/// What patients met with in the horizon, by place and group, over one or more runs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Breakdown {}

impl Breakdown {
    /// Adds another run. Exact, so the order does not matter.
    pub(crate) fn merge(&mut self, other: &Self) {}

    /// Adds the recording to a run.
    pub(crate) fn record(plan: RunPlan<'_>) -> (RunPlan<'_>, Recording) {
        (plan, Recording)
    }

    /// What recording adds to the memory of one run.
    pub(crate) fn memory(scenario: &Scenario) -> crate::simulation::Bytes {
        Default::default()
    }
}

pub(crate) struct Recording;

impl Recording {
    /// To be called once the run has finished.
    pub(crate) fn finish(self) -> Breakdown {
        Breakdown {}
    }
}

/// One scenario of a study, with its runs in order and their merged breakdown.
pub(crate) struct ScenarioPlaces<'a> {
    pub scenario: &'a str,
    pub geography: &'a Geography,
    pub breakdown: &'a Breakdown,
    pub runs: &'a [RunResult],
}

/// `areas`, `cells` and `groups`.
pub(crate) fn tables(scenarios: &[ScenarioPlaces<'_>]) -> Vec<Table> {
    Vec::new()
}

/// File names and contents.
pub(crate) fn geojson(scenarios: &[ScenarioPlaces<'_>]) -> Vec<(String, String)> {
    Vec::new()
}
