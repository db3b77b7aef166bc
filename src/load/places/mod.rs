//! Where a table's rows are, and which of them belong to the region.

pub(super) mod boundary;
pub(super) mod cutout;
mod gazetteer;
pub(super) mod grid;
mod join;
mod key;
pub(super) mod locator;
pub(super) mod outliers;
pub(super) mod repeats;
