//! Coordinates, shapes and projections, as files write them.

pub(crate) mod angle;
mod crs_text;
pub(crate) mod projection;
pub(crate) mod shape;
