//! A single file that appears whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result};

/// The content under a temporary name, which goes away unless it is published.
pub(crate) struct Draft {
    path: PathBuf,
    temporary: TempPath,
    replace: bool,
}

impl Draft {
    /// Fails at once if `path` cannot be written, or is taken and not to be replaced.
    pub(crate) fn begin(path: &Path, replace: bool) -> Result<Self> {
        let refuse =
            |message: &str, remedy| Error::input(path.display().to_string(), message, remedy);
        if path.file_name().is_none() || path.exists() && !path.is_file() {
            return Err(refuse("this is no ordinary file", "name a file"));
        }
        if !replace && path.symlink_metadata().is_ok() {
            let remedy = "choose another name, or add the option `overwrite`";
            return Err(refuse("this file exists", remedy));
        }
        if !folder_of(path).is_dir() {
            return Err(refuse("its folder does not exist", "make the folder first"));
        }
        Self::begin_in(folder_of(path), path, replace)
    }

    /// Keeps the content in `scratch` meanwhile, which must be on the same file system.
    pub(super) fn begin_in(scratch: &Path, path: &Path, replace: bool) -> Result<Self> {
        // Not `tempfile_in`, whose files only their owner may read.
        let file = tempfile::Builder::new()
            .prefix(".partial-")
            .make_in(scratch, |at| File::create_new(at));
        let temporary = file.map_err(|error| cannot_write(path, &error))?.into_temp_path();
        Ok(Self { path: path.to_owned(), temporary, replace })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Adds to the content.
    pub(crate) fn write(
        &mut self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let written = self.open().and_then(|file| {
            let mut writer = BufWriter::new(file);
            content(&mut writer)?;
            writer.flush()
        });
        written.map_err(|error| cannot_write(&self.path, &error))
    }

    /// Waits until the content is on the disk. A full disk may show only then.
    pub(super) fn sync(&self) -> Result<()> {
        let synced = self.open().and_then(|file| file.sync_all());
        synced.map_err(|error| cannot_write(&self.path, &error))
    }

    pub(crate) fn publish(self) -> Result<()> {
        self.sync()?;
        self.rename()
    }

    /// Gives content that is on the disk already its name.
    pub(super) fn rename(self) -> Result<()> {
        let Self { path, temporary, replace } = self;
        let renamed =
            if replace { temporary.persist(&path) } else { temporary.persist_noclobber(&path) };
        renamed.map_err(|fault| cannot_write(&path, &fault.error))?;
        sync_folder(folder_of(&path)).map_err(|error| cannot_write(&path, &error))
    }

    /// A draft holds no open file, since a study may have hundreds of drafts at once.
    pub(super) fn open(&self) -> io::Result<File> {
        File::options().append(true).open(&self.temporary)
    }
}

/// Writes a whole file, in place of any at `path`.
pub(crate) fn write_file(path: &Path, content: &[u8]) -> Result<()> {
    let mut draft = Draft::begin(path, true)?;
    draft.write(|file| file.write_all(content))?;
    draft.publish()
}

pub(super) fn folder_of(path: &Path) -> &Path {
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

pub(crate) fn cannot_write(path: &Path, error: &io::Error) -> Error {
    let remedy =
        "make room or allow writing there, then repeat the command; finished runs are kept";
    Error::failure(path.display().to_string(), format!("cannot write: {error}"), remedy)
}
