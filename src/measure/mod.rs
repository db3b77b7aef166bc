//! What is measured in a run: indicators, results by place, records, the trace and the event log.

pub(crate) mod indicators;
pub(crate) mod observe;
pub(crate) mod places;
pub(crate) mod records;
pub(crate) mod table;
pub(crate) mod verify;
