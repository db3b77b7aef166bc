//! Writes new files for a user, whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};

pub(super) const SCENARIO_FILE: &str = "scenario.ron";

/// Makes `folder` if need be, and refuses it if it has one of `names`.
pub(super) fn claim(folder: &Path, names: &[&str]) -> Result<()> {
    let taken =
        names.iter().map(|name| folder.join(name)).find(|path| path.symlink_metadata().is_ok());
    if let Some(path) = taken {
        let remedy = "name another folder, or move the file away";
        return Err(Error::input(path.display().to_string(), "the file exists already", remedy));
    }
    fs::create_dir_all(folder).map_err(|error| {
        let message = format!("cannot make the folder: {error}");
        Error::input(folder.display().to_string(), message, "name a folder that you may write to")
    })
}

/// Writes each text under its name. No file is replaced.
pub(super) fn new_files(folder: &Path, files: &[(&str, String)]) -> Result<()> {
    let write = || -> io::Result<()> {
        let mut drafts = Vec::new();
        for (name, text) in files {
            let mut draft =
                tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
            draft.write_all(text.as_bytes())?;
            drafts.push((draft, folder.join(name)));
        }
        for (draft, path) in drafts {
            draft.persist_noclobber(path)?;
        }
        Ok(())
    };
    write().map_err(|error| {
        let remedy = "check the folder's permissions and the free space";
        Error::failure(folder.display().to_string(), format!("cannot write: {error}"), remedy)
    })
}
