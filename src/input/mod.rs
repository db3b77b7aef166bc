//! Users' tables, coordinates and opening hours.

mod bands;
mod columns;
mod coordinates;
mod cutout;
pub(crate) mod findings;
mod format;
pub(crate) mod hours;
pub(crate) mod limits;
mod number;
pub(crate) mod physicians;
pub(crate) mod population;
mod row;
pub(crate) mod source;
pub(crate) mod table;
