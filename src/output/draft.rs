//! A single file that appears whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// The content under a passing name, which goes away unless it is published.
pub(crate) struct Draft {
    path: PathBuf,
    file: NamedTempFile,
    replace: bool,
}

impl Draft {
    /// Fails at once if `path` cannot be written, or is taken and not to be replaced.
    pub(crate) fn begin(path: &Path, replace: bool) -> Result<Self> {
        let refuse =
            |message: &str, remedy| Error::input(path.display().to_string(), message, remedy);
        let folder = folder_of(path);
        if path.file_name().is_none() || path.exists() && !path.is_file() {
            return Err(refuse("this is no ordinary file", "name a file"));
        }
        if !replace && path.symlink_metadata().is_ok() {
            return Err(refuse("this file exists", "choose another name, or add --overwrite"));
        }
        if !folder.is_dir() {
            return Err(refuse("its folder does not exist", "make the folder first"));
        }
        // Not `tempfile_in`, whose files only their owner may read.
        let file =
            tempfile::Builder::new().prefix(".partial-").make_in(folder, |at| File::create_new(at));
        let file = file.map_err(|error| cannot_write(path, &error))?;
        Ok(Self { path: path.to_owned(), file, replace })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Adds to the content.
    pub(crate) fn write(
        &mut self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let mut writer = BufWriter::new(self.file.as_file());
        let written = content(&mut writer).and_then(|()| writer.flush());
        written.map_err(|error| cannot_write(&self.path, &error))
    }

    pub(crate) fn publish(self) -> Result<()> {
        let Self { path, file, replace } = self;
        file.as_file().sync_all().map_err(|error| cannot_write(&path, &error))?;
        let published = if replace { file.persist(&path) } else { file.persist_noclobber(&path) };
        published.map_err(|fault| cannot_write(&path, &fault.error))?;
        sync_folder(folder_of(&path)).map_err(|error| cannot_write(&path, &error))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A renamed file survives a power cut only once its folder is on the disk too.
pub(super) fn sync_folder(folder: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // Windows and some network file systems cannot sync a folder.
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        synced => synced,
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> Error {
    let remedy = "make room or allow writing there, then repeat the command";
    Error::failure(path.display().to_string(), format!("cannot write: {error}"), remedy)
}
