//! The table of physicians and practices, with their staff and opening hours.

pub(super) mod staff;
pub(crate) mod table;
mod weekdays;
