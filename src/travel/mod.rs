//! Finds routes on roads and in matrices. They fill the travel table of a scenario's
//! [`Router`](crate::scenario::routes::Router), which everything else asks.

pub(crate) mod matrix;
#[cfg(feature = "formats")]
pub(crate) mod roads;

pub(crate) const KM_PER_MILE: f64 = 1.609_344;
