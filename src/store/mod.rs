//! Finished runs under the hash of what made them, and the result folders that hold them.
//!
//! | File | Job |
//! |---|---|
//! | `runs` | The store of runs and parts, in memory or on disk |
//! | `shared` | The store in which studies find the runs and parts of other studies |
//! | `manifest`, `identity` | Which study a folder holds, and when two studies are the same |
//! | `folder` | The one rule for resuming, locking and replacing |
//! | `contents` | The files that belong to a study, and moving them out of the way |
//! | `records` | The Parquet files with the records of each run |
//! | `released` | Folders from before every study had a manifest |
//! | `draft`, `lock` | Files that appear whole or not at all, and one writer at a time |

pub(crate) mod contents;
pub(crate) mod draft;
pub(crate) mod folder;
mod identity;
pub(crate) mod layout;
mod lock;
pub(crate) mod manifest;
pub(crate) mod records;
pub(crate) mod released;
pub(crate) mod runs;
pub(crate) mod shared;
