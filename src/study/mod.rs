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

pub(crate) mod appraisal;
pub(crate) mod assumptions;
mod builder;
pub(crate) mod calibrate;
pub(crate) mod check;
pub(crate) mod executor;
pub(crate) mod locate;
pub(crate) mod memory;
pub(crate) mod merge;
pub(crate) mod objective;
pub(crate) mod observed;
pub(crate) mod outcome;
mod pieces;
pub(crate) mod plan;
pub(crate) mod precision;
pub(crate) mod prepared;
pub(crate) mod request;
pub(crate) mod results;
mod runner;
pub(crate) mod sensitivity;
pub(crate) mod statistics;
pub(crate) mod stored;
pub(crate) mod sweep;
pub(crate) mod task;
mod trend;
pub(crate) mod warmup;
mod warnings;
pub(crate) mod watcher;

pub use builder::Study;
pub use calibrate::builder::Calibration;
pub use locate::builder::Locate;
pub use outcome::{Difference, Outcome, ScenarioOutcome};
pub use request::Request;
pub use statistics::Estimate;
pub use sweep::points::Points;
pub use watcher::Watcher;
