//! A study's results as text, JSON, tables and pages. Nothing here runs a simulation.

mod calibration;
mod check;
#[cfg(feature = "cli")]
pub(crate) mod formats;
mod grid;
pub(crate) mod inputs;
mod json;
#[cfg(feature = "cli")]
pub(crate) mod matrix;
pub(crate) mod numerals;
mod observed;
mod options;
#[cfg(feature = "cli")]
pub(crate) mod report;
#[cfg(feature = "cli")]
pub(crate) mod result_set;
mod siting;
mod tables;
mod text;
#[cfg(feature = "cli")]
mod workbook;
