//! Clock, event queue, dispatch and random streams. Nothing here knows of health care.

pub(crate) mod bytes;
pub(crate) mod dispatch;
mod outbox;
pub(crate) mod progress;
pub(crate) mod queue;
pub(crate) mod random;
pub(crate) mod raw;
pub(crate) mod signal;
pub(crate) mod stopwatch;
pub(crate) mod threads;
pub(crate) mod time;

/// Why one of the simulator's own systems cannot fail to run.
pub(crate) const READY: &str = "its resources are there from the start";
