//! From a scenario and plugins to single runs.
#![allow(missing_docs, unused_variables)]

use bevy_app::Plugin;

use crate::error::Result;
use crate::indicators::result::{Indicator, RunResult};
use crate::scenario::Scenario;

/// A number of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bytes(pub u64);

/// The model, the built-in behaviours, and the user's plugins.
#[derive(Clone, Default)]
pub struct Simulator;

impl Simulator {
    pub fn new() -> Self {
        Self
    }
    pub fn with_plugin(self, plugin: impl Plugin + Clone) -> Self {
        todo!()
    }
    /// Checks strategies and behaviours against the scenario. Quick; draws no patient.
    pub fn prepare(&self, scenario: &Scenario) -> Result<Experiment> {
        todo!()
    }
}

/// A scenario that is ready to run. Cheap to clone; Send + Sync.
#[derive(Clone)]
pub struct Experiment;

impl Experiment {
    pub fn scenario(&self) -> &Scenario {
        todo!()
    }
    /// In display order, plugins' included.
    pub fn indicators(&self) -> &[Indicator] {
        todo!()
    }
    /// The estimated peak of one run, beside `shared_memory`.
    pub fn memory_per_run(&self) -> Bytes {
        todo!()
    }
    /// What all runs of the scenario share, the program itself included.
    pub fn shared_memory(&self) -> Bytes {
        todo!()
    }
    /// Run `number`, from 1; not yet started.
    pub fn run(&self, number: u32) -> RunPlan<'_> {
        todo!()
    }
}

pub struct RunPlan<'a>(&'a Experiment);

impl RunPlan<'_> {
    /// Whether set-up and illness drawing use Bevy's compute pool. Results are the same.
    pub fn parallel(self, parallel: bool) -> Self {
        todo!()
    }
    /// One more plugin for this run alone, such as a trace.
    pub fn with_plugin(self, plugin: impl Plugin + Clone) -> Self {
        todo!()
    }
    /// Builds the world.
    pub fn start(self) -> Result<Run> {
        todo!()
    }
}

pub struct Run;

impl Run {
    /// Simulates one more day; false once the run is over.
    pub fn advance_day(&mut self) -> bool {
        todo!()
    }
    /// From 0 to 1.
    pub fn progress(&self) -> f64 {
        todo!()
    }
    /// Simulates what is left.
    pub fn finish(self) -> Result<RunResult> {
        todo!()
    }
}

/// Sizes Bevy's compute pool, once per process; later calls change nothing.
pub(crate) fn start_thread_pool(threads: usize) {
    todo!()
}
