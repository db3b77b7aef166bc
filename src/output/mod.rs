//! A study's results as text, as JSON, and as a folder of tables.

pub(crate) mod account;
pub(crate) mod calibration;
pub(crate) mod check;
pub(crate) mod draft;
pub(crate) mod execution;
pub(crate) mod folder;
pub(crate) mod formats;
mod grid;
mod identity;
mod json;
mod lock;
pub(crate) mod manifest;
pub(crate) mod matrix;
pub(crate) mod merge;
pub(crate) mod numerals;
pub(crate) mod observed;
mod occupant;
pub(crate) mod report;
pub(crate) mod result_set;
pub(crate) mod results;
pub(crate) mod siting;
pub(crate) mod slurm;
mod store;
mod tables;
pub(crate) mod text;
pub(crate) mod watch;
