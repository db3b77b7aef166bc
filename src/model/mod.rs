//! The model. `process` has its rules, `agents` the components that they work on, and `tuning`
//! what only makes them fast.

pub(crate) mod agents;
pub(crate) mod api;
pub(crate) mod calendar;
pub(crate) mod care;
pub(crate) mod context;
pub(crate) mod decisions;
pub(crate) mod events;
pub(crate) mod notices;
pub(crate) mod parts;
pub(crate) mod process;
pub(crate) mod roles;
pub(crate) mod roster;
pub(crate) mod rules;
pub(crate) mod spawn;
pub(crate) mod staff;
pub(crate) mod strategy;
#[cfg(test)]
mod tests;
pub(crate) mod travel;
pub(crate) mod tuning;
