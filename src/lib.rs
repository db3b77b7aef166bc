//! An agent-based simulator of a region's primary care, after the SiM-Care model of Comis,
//! Cleophas and Büsing.
//!
//! ```
//! use simcare::study::Study;
//! use simcare::{Scenario, Simulator};
//!
//! let scenario = Scenario::builder()
//!     .source("eifel/baseline")
//!     .set("runs=2")
//!     .set("warmup_years=0")
//!     .set("horizon_years=0.1")
//!     .build()?;
//! let outcome = Study::run(scenario).execute(&Simulator::new())?;
//! println!("{outcome}");
//! let utilization = outcome.scenarios()[0].estimate("utilization_pct").unwrap();
//! assert!(utilization.mean > Some(50.0));
//! # Ok::<(), simcare::Error>(())
//! ```
//!
//! | To | Begin with |
//! |---|---|
//! | describe a region and its rules | [`Scenario`] |
//! | get means with intervals, or compare scenarios | [`study`] |
//! | have any study's tables and report in memory | [`Execution`], [`ResultSet`] |
//! | step through a single run | [`Simulator::prepare`], [`Experiment`] |
//! | add behaviours, strategies and indicators | [`plugin`] |
//! | test a plugin on a few patients | [`testing`] |
//! | have the whole command line with your plugins in it | [`cli`] |

// Much of the crate's own interface is there for the command line and its files.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod behaviour;
#[cfg(feature = "cli")]
pub mod cli;
mod engine;
mod error;
#[cfg(feature = "cli")]
mod execution;
mod formats;
mod load;
mod measure;
mod model;
pub mod plugin;
mod present;
mod run;
mod scenario;
#[cfg(feature = "cli")]
mod serve;
mod store;
pub mod study;
pub mod testing;
mod travel;

pub use engine::bytes::Bytes;
#[cfg(feature = "cli")]
pub use engine::raw::allocator::Allocator;
pub use error::{Error, Problem, Result};
#[cfg(feature = "cli")]
pub use execution::Execution;
pub use load::ScenarioBuilder;
pub use measure::indicators::result::{
    Indicator, PhysicianResult, PracticeResult, RunResult, Values, YearResult,
};
pub use measure::table::{Column, Table};
#[cfg(feature = "cli")]
pub use present::result_set::ResultSet;
pub use run::{Experiment, Run, RunPlan, Simulator};
pub use scenario::Scenario;
pub use study::calibrate::outcome::Calibrated;

impl Simulator {
    /// The model with the built-in behaviours, each of which a scenario must ask for.
    pub fn new() -> Self {
        Self::bare()
            .with_coupling_behaviours(&behaviour::COUPLING)
            .with_own(behaviour::before_timeline)
            .with_own(model::timeline::plugin)
            .with_own(behaviour::plugin)
            .with_own(measure::places::check_yardsticks)
    }
}

impl Default for Simulator {
    fn default() -> Self {
        Self::new()
    }
}
