//! The lock that keeps a second writer out of a result folder.

use std::fs::{self, File, TryLockError};
use std::path::Path;

use super::draft::cannot_write;
use super::layout::{LOCK, STORE};
use crate::error::{Error, Problem, Result};

/// The system releases it however the process ends.
pub(super) struct Lock {
    _file: File,
    /// Set where the file system has no locks, as on some clusters.
    pub warning: Option<Problem>,
    /// Whether no other writer can be at work.
    pub alone: bool,
}

impl Lock {
    pub(super) fn take(root: &Path, shared: bool) -> Result<Self> {
        let store = root.join(STORE);
        let open = || {
            fs::create_dir_all(&store)?;
            let mut options = File::options();
            options.read(true).write(true).create(true).truncate(false).open(store.join(LOCK))
        };
        let file = open().map_err(|error| cannot_write(root, &error))?;
        let place = root.display().to_string();
        let warning = match if shared { file.try_lock_shared() } else { file.try_lock() } {
            Ok(()) => None,
            Err(TryLockError::WouldBlock) => {
                let message = "another simcare is writing to this folder";
                let remedy = "wait until it has finished, or choose another folder";
                return Err(Error::input(place, message, remedy));
            }
            Err(TryLockError::Error(error)) => Some(Problem::new(
                place,
                format!(
                    "this folder cannot be locked ({error}), so a second writer goes unnoticed"
                ),
                "start no other study in it meanwhile; the shards of this one may share it",
            )),
        };
        Ok(Self { _file: file, alone: !shared && warning.is_none(), warning })
    }
}
