//! From bytes to rows, shapes and opening hours, whatever program wrote the file.

pub(crate) mod file;
pub(crate) mod findings;
pub(crate) mod geometry;
pub(crate) mod hours;
pub(crate) mod limits;
pub(crate) mod matrix;
pub(crate) mod osm;
pub(crate) mod request;
pub(crate) mod source;
pub(crate) mod table;
