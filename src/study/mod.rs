//! Many runs: means with intervals, and paired comparisons.
//!
//! ```no_run
//! use simcare::study::Study;
//! use simcare::{Scenario, Simulator};
//!
//! # fn main() -> simcare::Result<()> {
//! let today = Scenario::load("eifel/baseline")?;
//! println!("{}", Study::run(today.clone()).execute(&Simulator::new())?);
//!
//! let later = Scenario::load("eifel/decline-medium")?;
//! let outcome = Study::compare(today, [later]).execute(&Simulator::new())?;
//! println!("{:?}", outcome.differences()[0].absolute["access_time_days"]);
//! # Ok(())
//! # }
//! ```

mod builder;
pub(crate) mod calibrate;
pub(crate) mod locate;
pub(crate) mod memory;
pub(crate) mod observed;
pub(crate) mod outcome;
pub(crate) mod plan;
pub(crate) mod precision;
pub(crate) mod prepared;
pub(crate) mod runner;
pub(crate) mod sensitivity;
pub(crate) mod statistics;
pub(crate) mod sweep;
mod trend;
pub(crate) mod warmup;
mod warnings;

pub use builder::Study;
pub use calibrate::Calibration;
pub use locate::request::Locate;
pub use outcome::{Difference, Outcome, ScenarioOutcome};
pub use runner::Watcher;
pub use statistics::Estimate;
pub use sweep::points::Points;
