//! What a run counts.

pub(crate) mod custom;
mod indicator;
pub(crate) mod ledger;
pub(crate) mod profile;
pub(crate) mod result;
pub(crate) mod standard;
pub(crate) mod sums;
mod totals;
pub(crate) mod weeks;
