//! Clock, event queue, dispatch and random streams. Nothing here knows of health care.

pub(crate) mod random;
pub(crate) mod time;
