//! From bytes to rows, shapes and opening hours, whatever program wrote the file.

// Some limits and helpers serve only the binary formats.
#![cfg_attr(not(feature = "formats"), allow(dead_code))]

pub(crate) mod file;
pub(crate) mod findings;
pub(crate) mod geometry;
pub(crate) mod hours;
pub(crate) mod limits;
pub(crate) mod matrix;
#[cfg(feature = "formats")]
pub(crate) mod osm;
pub(crate) mod request;
pub(crate) mod source;
pub(crate) mod table;
