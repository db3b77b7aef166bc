//! Everything that a plugin is written against.
//!
//! A behaviour is an ordinary Bevy [`Plugin`]. This one counts long waits:
//!
//! ```
//! use simcare::plugin::*;
//! use simcare::{Indicator, Scenario, Simulator};
//!
//! struct LongWaits;
//!
//! fn long_waits(app: &mut App) {
//!     let indicator = Indicator::new("long_waits_pct", "Waits over an hour", "%");
//!     app.add_indicator::<LongWaits>(indicator, Aggregate::Mean).listen(count);
//! }
//!
//! fn count(In(ended): In<TreatmentEnded>, mut waits: ResMut<Observations<LongWaits>>) {
//!     waits.record(if ended.waited > Span::HOUR { 100.0 } else { 0.0 });
//! }
//!
//! let scenario = Scenario::builder()
//!     .source("eifel/baseline")
//!     .set("warmup_years=0")
//!     .set("horizon_years=0.1")
//!     .build()?;
//! let experiment = Simulator::new().with_plugin(long_waits).prepare(&scenario)?;
//! let result = experiment.run(1).start()?.finish()?;
//! assert!(result.indicators["long_waits_pct"] > Some(0.0));
//! # Ok::<(), simcare::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | read settings | [`ModelApp::parameters`], [`Parameters`]; the [`Scenario`](crate::Scenario) resource |
//! | add components | a system in [`Setup`], with queries for [`Patient`], [`Physician`] or [`Practice`] |
//! | run regularly | [`Daily`], [`Weekly`], [`Yearly`], [`HorizonStart`] |
//! | have timed events | [`ModelApp::add_timed_event`], [`EventQueue`] |
//! | observe | [`ModelApp::listen`] with any [`Notice`] |
//! | change a decision | [`ModelApp::adjust`] with any [`Decision`] |
//! | steer a request for care | [`CareRequest`], [`Handling`] |
//! | look at slots, journeys and waiting rooms | [`Lookup`] |
//! | act on agents | [`Care`]; before the run, [`Staff`] |
//! | add a strategy | [`Scheduling`], [`Treatment`], [`Admission`] |
//! | draw random numbers | [`Streams`] |
//! | report a figure | [`ModelApp::add_indicator`], [`Observations`] |
//! | test it | [`testing`](crate::testing) |
//!
//! The model's handlers leave Bevy's change ticks alone, so `Changed` filters do not see what
//! they do. Listen to notices instead.

pub use {bevy_ecs, rand, rand_distr};

pub use crate::measure::indicators::custom::{Aggregate, Observations};
pub use crate::model::api::*;
pub use crate::run::extend::ModelApp;
