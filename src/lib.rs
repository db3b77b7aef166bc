//! An agent-based simulator of a region's primary care.

mod behaviour;
pub mod cli;
mod engine;
mod error;
mod indicators;
mod input;
mod load;
mod model;
mod observe;
mod output;
mod places;
pub mod plugin;
mod report;
mod scenario;
mod settings;
mod simulation;
mod strategy;
pub mod study;
mod table;

pub use error::{Error, Problem, Result};
pub use indicators::result::{Indicator, PhysicianResult, RunResult, Values, YearResult};
pub use load::ScenarioBuilder;
pub use scenario::Scenario;
pub use simulation::{Bytes, Experiment, Run, RunPlan, Simulator};

impl Simulator {
    /// The model with the built-in behaviours, each of which a scenario must ask for.
    pub fn new() -> Self {
        Self::bare().with_plugin(behaviour::plugin).with_plugin(places::check_yardsticks)
    }
}

impl Default for Simulator {
    fn default() -> Self {
        Self::new()
    }
}
