//! Fits a scenario's parameters to what was observed.

pub(crate) mod anchor;
pub(super) mod builder;
pub(crate) mod choice;
pub(crate) mod diagnosis;
pub(crate) mod fitting;
pub(crate) mod likelihood;
mod minimise;
pub(crate) mod outcome;
pub(crate) mod parameter;
pub(crate) mod search;
pub(crate) mod service;
mod surrogate;
mod task;
#[cfg(test)]
mod tests;
mod trials;

pub(crate) use outcome::Calibrated;
pub(super) use task::Task;
