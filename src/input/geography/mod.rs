//! Where rows are: shapes, projections, codes, and the region that is cut out.

pub(super) mod angle;
pub(super) mod boundary;
mod crs_text;
pub(super) mod cutout;
mod gazetteer;
pub(super) mod grid;
pub(super) mod locator;
pub(super) mod projection;
pub(super) mod shape;
