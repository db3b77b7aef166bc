//! Where to open a practice, add a clinician or close one: a screen by geography picks a
//! shortlist, and paired runs decide.

pub(crate) mod answer;
pub(super) mod builder;
mod candidates;
mod change;
pub(crate) mod criterion;
pub(crate) mod objective;
mod proposals;
mod race;
pub(crate) mod screen;
mod search;
pub(crate) mod siting;
mod spend;
mod supply;
mod task;
mod verdict;

pub(crate) use change::with_candidates;
pub(crate) use task::Located;
pub(super) use task::Task;
