//! From the population table to the region's cells.

pub(super) mod bands;
pub(super) mod cells;
mod deprivation;
mod extent;
mod nested;
mod people;
pub(super) mod rounding;
pub(super) mod table;
