//! The points of a sweep.

pub(super) mod axis;
pub(crate) mod design;
mod file;
pub(crate) mod points;
pub(super) mod values;
