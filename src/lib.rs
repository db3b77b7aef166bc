//! An agent-based simulator of a region's primary care.

mod behaviour;
pub mod cli;
mod engine;
mod error;
mod indicators;
mod input;
mod load;
mod observe;
mod output;
mod places;
mod report;
mod scenario;
mod simulation;
pub mod study;
mod table;

pub use error::{Error, Problem, Result};
pub use indicators::result::{Indicator, PhysicianResult, RunResult, Values, YearResult};
pub use load::ScenarioBuilder;
pub use scenario::Scenario;
pub use simulation::{Bytes, Experiment, Run, RunPlan, Simulator};

/// What plugins are written against.
pub mod plugin {
    pub use crate::engine::random::{Key, Stream};
    pub use crate::engine::time::{Days, Minutes, Span, Time, Years};
    pub use crate::scenario::hours::{HalfDay, HalfDays, OpeningHours, Session};
    pub use crate::scenario::place::{Km, Location};
    pub use crate::scenario::region::PhysicianSpec;
}
