//! Finds routes on roads and in matrices. They fill the travel table of a scenario's
//! [`Router`](crate::scenario::routes::Router), which everything else asks.

pub(crate) mod matrix;
pub(crate) mod roads;
