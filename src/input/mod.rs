//! Users' tables, coordinates and opening hours.

mod bands;
mod columns;
mod coordinates;
mod cutout;
pub(crate) mod findings;
mod format;
mod geometry;
pub(crate) mod glance;
mod head;
pub(crate) mod hours;
pub(crate) mod limits;
pub(crate) mod load;
mod matrix;
mod number;
pub(crate) mod observed;
pub(crate) mod physicians;
pub(crate) mod population;
mod projection;
pub(crate) mod request;
mod row;
pub(crate) mod side_table;
pub(crate) mod source;
mod staff;
mod table;
