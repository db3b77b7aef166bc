//! The model. `process` has the rules that all patients share, and `paper` and `lists` those of
//! the two pathways. `agents` has the components that rules work on, and `tuning` what only makes
//! them fast.

pub(crate) mod agents;
pub(crate) mod api;
pub(crate) mod calendar;
pub(crate) mod care;
pub(crate) mod context;
pub(crate) mod decisions;
pub(crate) mod events;
pub(crate) mod handlers;
mod lists;
pub(crate) mod lookup;
pub(crate) mod notices;
pub(crate) mod paper;
pub(crate) mod parts;
pub(crate) mod pathway;
mod prelude;
pub(crate) mod process;
pub(crate) mod roles;
pub(crate) mod roster;
pub(crate) mod rules;
pub(crate) mod spawn;
pub(crate) mod staff;
pub(crate) mod strategy;
pub(crate) mod streams;
#[cfg(test)]
mod tests;
pub(crate) mod timeline;
pub(crate) mod travel;
pub(crate) mod tuning;
mod urgent_care;
pub(crate) mod warnings;
mod wish;

impl rules::Rules {
    /// The run's pathway. This is the one place that chooses it.
    #[inline(always)]
    pub(crate) fn pathway(&self) -> &'static dyn pathway::Pathway {
        if self.has_lists { &lists::Lists } else { &paper::Paper }
    }
}
