//! Clock, event queue, dispatch and random streams. Nothing here knows of health care.

pub(crate) mod allocator;
pub(crate) mod buckets;
pub(crate) mod bytes;
pub(crate) mod choice;
mod day_sort;
mod days;
pub(crate) mod dispatch;
pub(crate) mod entry;
pub(crate) mod held;
mod imminent;
pub(crate) mod insertion;
mod merge;
mod pages;
pub(crate) mod pinned;
pub(crate) mod prefetch;
pub(crate) mod queue;
pub(crate) mod random;
pub(crate) mod rows;
pub(crate) mod signal;
pub(crate) mod stopwatch;
pub(crate) mod threads;
pub(crate) mod time;
pub(crate) mod vector;
