//! The store that studies share: finished runs and parts, each under the hash of its content.
//!
//! It only saves time. An entry that is missing or damaged is simulated again, so entries are not
//! forced to the disk, and any number of processes can use one store without a lock.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use super::draft::Draft;
use super::layout::{is_partial, names_in};
use crate::engine::bytes::Bytes;
use crate::error::{Error, Result};

/// The size of a store unless the user gives another.
pub(crate) const USUAL_SIZE: Bytes = Bytes(5_000_000_000);
/// The subfolder with the entries. A later format would have another.
const ENTRIES: &str = "entries-1";
/// An unfinished file of this age has lost its writer.
const ABANDONED: Duration = Duration::from_secs(3600);

pub(crate) struct SharedStore {
    folder: PathBuf,
    size: Bytes,
    /// The bytes that were added since it was last trimmed.
    added: AtomicU64,
    /// Removes the folder with the store, if it is a temporary one.
    scratch: Option<TempDir>,
}

impl SharedStore {
    /// Makes the folder `root` if it is not there.
    pub(crate) fn open(root: &Path, size: Bytes) -> Result<Self> {
        let folder = root.join(ENTRIES);
        fs::create_dir_all(&folder).and_then(|()| tempfile::tempfile_in(&folder)).map_err(
            |error| {
                let message = format!("this cannot be a store: {error}");
                Error::input(
                    root.display().to_string(),
                    message,
                    "give a folder that you can write to as the option `store`",
                )
            },
        )?;
        Ok(Self { folder, size, added: 0.into(), scratch: None })
    }

    /// One that ends with its study; `None` if there is no temporary folder.
    pub(crate) fn temporary() -> Option<Self> {
        let scratch = tempfile::tempdir().ok()?;
        Some(Self {
            folder: scratch.path().into(),
            size: USUAL_SIZE,
            added: 0.into(),
            scratch: Some(scratch),
        })
    }

    /// Whether other studies can use it.
    pub(crate) fn lasts(&self) -> bool {
        self.scratch.is_none()
    }

    /// `None` unless the entry is there and whole.
    pub(crate) fn get<T: DeserializeOwned>(&self, hash: &str) -> Option<T> {
        let path = self.folder.join(hash);
        let bytes = fs::read(&path).ok()?;
        let (sum, content) = bytes.split_at_checked(64)?;
        (sum == checksum(hash, content).as_bytes()).then_some(())?;
        // The entries that were used longest ago are the first to go.
        let _ = File::options()
            .append(true)
            .open(path)
            .and_then(|file| file.set_modified(SystemTime::now()));
        serde_json::from_slice(content).ok()
    }

    /// A full disk loses only the entry, and not the study.
    pub(crate) fn put(&self, hash: &str, value: &impl Serialize) {
        let content =
            serde_json::to_vec(value).expect("results have only text and numbers as keys");
        let _ =
            Draft::begin_in(&self.folder, &self.folder.join(hash), true).and_then(|mut draft| {
                draft.write(|file: &mut dyn Write| {
                    file.write_all(checksum(hash, &content).as_bytes())?;
                    file.write_all(&content)
                })?;
                draft.rename()
            });
        if self.added.fetch_add(content.len() as u64, Relaxed) > self.size.0 / 10 {
            self.trim();
        }
    }

    /// Removes entries until the store is within its size. It touches no file but its own.
    pub(crate) fn trim(&self) {
        self.added.store(0, Relaxed);
        let mut entries = Vec::new();
        for name in names_in(&self.folder) {
            let path = self.folder.join(&name);
            let Ok((used, bytes)) = path.metadata().and_then(|it| Ok((it.modified()?, it.len())))
            else {
                continue;
            };
            if name.len() == 64 && name.bytes().all(|byte| byte.is_ascii_hexdigit()) {
                entries.push((used, bytes, path));
            } else if is_partial(&name) && used.elapsed().is_ok_and(|age| age > ABANDONED) {
                let _ = fs::remove_file(path);
            }
        }
        entries.sort_unstable();
        let mut kept = 0;
        for (_, bytes, path) in entries.into_iter().rev() {
            kept += bytes;
            // Another process may have removed it already.
            let _ = (kept > self.size.0).then(|| fs::remove_file(path));
        }
    }
}

/// It covers the name too, so that no entry can pass for another.
fn checksum(hash: &str, content: &[u8]) -> String {
    format!("{:x}", Sha256::new().chain_update(hash).chain_update(content).finalize())
}
