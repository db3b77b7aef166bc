//! The files with the records of each run, which are too large to pass through memory.
//!
//! They wait in the store until their study is finished, and then move to the same path in the
//! result folder. So `records/` has the runs of the result tables, each whole, and no others.

pub(crate) mod files;
#[cfg(feature = "cli")]
mod parquet;
#[cfg(feature = "cli")]
pub(crate) mod writing;
