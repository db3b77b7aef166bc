//! What is measured in a run: indicators, results by place, the trace and the event log.

pub(crate) mod indicators;
pub(crate) mod observe;
pub(crate) mod places;
pub(crate) mod table;
pub(crate) mod verify;
