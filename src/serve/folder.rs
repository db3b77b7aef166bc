//! The workbench's folder. `docs/guides/workbench.md` describes what is in it.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::load::extension;
use crate::store::draft::{cannot_write, write_file};

/// Of the folder's format.
const VERSION: u32 = 1;
const NOTES: &str = "workbench.json";
const LOCK: &str = "workbench.lock";
const SCRATCH: &str = "scratch";
pub(super) const TODAY: &str = "today.ron";
pub(super) const STORE: &str = "store";

/// What no scenario file holds.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Notes {
    version: u32,
    /// The region's name.
    pub region: String,
    /// The revisions of the options whose assumptions were last to be tested.
    pub tested: Vec<String>,
}

pub(super) struct Folder {
    pub root: PathBuf,
    /// The system releases it however the process ends.
    _lock: File,
}

impl Folder {
    /// Makes the folder if need be, and keeps a second workbench out of it.
    pub(super) fn open(root: &Path) -> Result<Self> {
        let refuse = |message, remedy| Error::input(root.display().to_string(), message, remedy);
        let is_ours = [NOTES, LOCK].iter().any(|name| root.join(name).exists());
        if !is_ours && root.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(refuse("this folder holds other files", "name a new or an empty one"));
        }
        let lock = fs::create_dir_all(root)
            .and_then(|()| File::options().create(true).append(true).open(root.join(LOCK)))
            .map_err(|error| cannot_write(root, &error))?;
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(refuse("another workbench has it open", "end that one, or use it"));
        }
        let folder = Self { root: root.into(), _lock: lock };
        folder.note(|_| ())?;
        // So even temporary files stay in the folder, and those of a killed workbench go.
        let scratch = root.join(SCRATCH);
        let _ = fs::remove_dir_all(&scratch);
        fs::create_dir_all(&scratch).map_err(|error| cannot_write(&scratch, &error))?;
        let _ = tempfile::env::override_temp_dir(&scratch);
        Ok(folder)
    }

    pub(super) fn notes(&self) -> Result<Notes> {
        let path = self.root.join(NOTES);
        let refuse = |message, remedy| Error::input(path.display().to_string(), message, remedy);
        let notes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Some(Notes::default()),
            read => read.ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()),
        };
        match notes {
            Some(notes @ Notes { version: ..=VERSION, .. }) => Ok(notes),
            Some(_) => Err(refuse("a newer simcare has written this", "install that version")),
            None => Err(refuse("this cannot be read", "delete it; the options are not in it")),
        }
    }

    pub(super) fn note(&self, change: impl FnOnce(&mut Notes)) -> Result<()> {
        let mut notes = Notes { version: VERSION, ..self.notes()? };
        change(&mut notes);
        write_file(&self.root.join(NOTES), format!("{:#}\n", json!(notes)).as_bytes())
    }

    /// Writes the scenario file `name`, whole or not at all.
    pub(super) fn write(&self, name: &str, document: &Value) -> Result<()> {
        write_file(&self.root.join(name), extension::ron(document).as_bytes())
    }

    pub(super) fn remove(&self, name: &str) -> Result<()> {
        let path = self.root.join(name);
        match fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(cannot_write(&path, &error)),
            _ => Ok(()),
        }
    }

    /// The names of the files in a subfolder, in order and without unfinished ones.
    pub(super) fn names_in(&self, subfolder: &str) -> Vec<String> {
        let entries = self.root.join(subfolder).read_dir().into_iter().flatten().flatten();
        let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
        let mut names: Vec<_> = names.filter(|name| !name.starts_with('.')).collect();
        names.sort();
        names
    }
}
