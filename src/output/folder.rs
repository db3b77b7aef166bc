//! A result folder that is being written.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::Path;

use sha2::{Digest, Sha256};

use super::manifest::{self, Manifest};
use super::results::Results;
use super::store::{PARTIAL, STORE, StoredRuns, cannot_write};
use super::{formats, tables};
use crate::error::{Error, Result};
use crate::run::Simulator;
use crate::study::plan::{Plan, Shard};
use crate::study::runner::{Store, Unwatched};
use crate::study::{Outcome, Study};

const LOCK: &str = "lock";
pub(crate) const REPORT: &str = "report.html";
/// With any of the endings below, the files that a study may have written.
const TABLES: [&str; 13] = [
    "summary",
    "runs",
    "years",
    "physicians",
    "areas",
    "cells",
    "groups",
    "workloads",
    "differences",
    "sweep",
    "sensitivity",
    "warmup",
    "course",
];
const ENDINGS: [&str; 3] = ["csv", "parquet", "geojson"];

impl Study {
    /// Like [`execute`](Self::execute), and writes the folder that `--out` writes. Each run is
    /// stored as it ends, and runs that the folder has already are not done again.
    ///
    /// # Errors
    /// Also if the folder holds anything but this study, is in use, or cannot be written.
    pub fn execute_into(&self, simulator: &Simulator, folder: impl AsRef<Path>) -> Result<Outcome> {
        let prepared = self.prepare(simulator, true)?;
        prepared.admit()?;
        let folder = Folder::open(folder.as_ref(), &prepared.plan, None, false)?;
        let outcome = prepared.execute(Some(folder.store()), &Unwatched)?;
        folder.finish(outcome)
    }
}

pub(crate) struct Folder {
    pub(super) runs: StoredRuns,
    pub(super) manifest: Manifest,
    /// The system releases it however the process ends.
    _lock: File,
}

impl Folder {
    /// Makes `root` the folder of `plan`, keeping the runs that it has of the same study.
    /// Shards may share a folder, since they write only whole runs; any other writer is alone.
    pub(crate) fn open(
        root: &Path,
        plan: &Plan,
        shard: Option<Shard>,
        force: bool,
    ) -> Result<Self> {
        Self::open_for(root, Manifest::new(plan), shard, force)
    }

    pub(super) fn open_for(
        root: &Path,
        manifest: Manifest,
        shard: Option<Shard>,
        force: bool,
    ) -> Result<Self> {
        // Checked before the lock too, so as to leave no trace in a folder that is refused.
        let replace = match vet(root, &manifest) {
            Err(_) if force && root.is_dir() => true,
            vetted => vetted.map(|_| false)?,
        };
        if replace {
            spare_inputs(root, &manifest.plan)?;
        }
        let shared = shard.is_some() && !replace;
        let folder =
            Self { runs: StoredRuns::new(root, &manifest), manifest, _lock: lock(root, shared)? };
        let unwritable = |error| cannot_write(root, &error);
        if replace {
            folder.clear().map_err(unwritable)?;
        } else if !shared {
            folder.remove_from_store(|name| name.starts_with(PARTIAL)).map_err(unwritable)?;
        }
        folder.claim()?;
        shard.map_or(Ok(()), |shard| folder.runs.mark(shard))?;
        Ok(folder)
    }

    pub(crate) fn store(&self) -> &dyn Store {
        &self.runs
    }

    /// Writes the tables, and last of all says in the manifest that they are complete.
    pub(crate) fn finish(self, outcome: Outcome) -> Result<Outcome> {
        let results = Results::with_places(self.manifest.clone(), outcome, &self.runs)?;
        let root = &self.runs.root;
        for table in tables::all(&results) {
            let path = |ending| root.join(format!("{}.{ending}", table.name));
            self.runs.write(&path("csv"), |file| formats::csv(&table, file))?;
            self.runs.write(&path("parquet"), |file| formats::parquet(&table, file))?;
        }
        for (name, text) in tables::maps(&results) {
            self.runs.write(&root.join(name), |file| file.write_all(text.as_bytes()))?;
        }
        let manifest = Manifest { complete: true, ..results.manifest };
        self.runs.write(&root.join(manifest::FILE), |file| pretty(file, &manifest))?;
        Ok(results.outcome)
    }

    fn claim(&self) -> Result<()> {
        let path = self.runs.root.join(manifest::FILE);
        let content = |file: &mut dyn Write| pretty(file, &self.manifest);
        match vet(&self.runs.root, &self.manifest)? {
            Some(found) if found.plan == self.manifest.plan => Ok(()),
            Some(_) => self.runs.write(&path, content),
            None => {
                let partial =
                    self.runs.partial(content).map_err(|error| cannot_write(&path, &error))?;
                match partial.persist_noclobber(&path) {
                    Ok(_) => Ok(()),
                    // Another shard was quicker, and it must be one of this study.
                    Err(_) if path.exists() => vet(&self.runs.root, &self.manifest).map(drop),
                    Err(fault) => Err(cannot_write(&path, &fault.error)),
                }
            }
        }
    }

    /// Removes the study that was here, and no other file.
    fn clear(&self) -> io::Result<()> {
        let root = &self.runs.root;
        let mut names = vec![manifest::FILE.to_owned()];
        if Manifest::find(root).is_ok_and(|found| found.is_some()) {
            names.splice(..0, table_files().chain([REPORT.to_owned()]));
        }
        self.remove_from_store(|name| name != LOCK)?;
        let paths = names.iter().map(|name| root.join(name));
        paths.filter(|path| path.is_file()).try_for_each(fs::remove_file)?;
        // With its manifest in place, the folder is this study's whatever else it holds.
        let partial = self.runs.partial(|file| pretty(file, &self.manifest))?;
        partial.persist(root.join(manifest::FILE))?;
        Ok(())
    }

    fn remove_from_store(&self, chosen: impl Fn(&str) -> bool) -> io::Result<()> {
        for entry in fs::read_dir(self.runs.root.join(STORE))? {
            let entry = entry?;
            if chosen(&entry.file_name().to_string_lossy()) {
                let remove =
                    if entry.file_type()?.is_dir() { fs::remove_dir_all } else { fs::remove_file };
                remove(entry.path())?;
            }
        }
        Ok(())
    }
}

/// The manifest in `root` if it is of the study `wanted`, and `None` if `root` is free.
pub(super) fn vet(root: &Path, wanted: &Manifest) -> Result<Option<Manifest>> {
    let place = root.display().to_string();
    let taken = |message: String| {
        Error::input(&place, message, "choose another --out, or add --force to write over it")
    };
    if root.as_os_str().is_empty() || root.ancestors().any(Path::is_file) {
        return Err(Error::input(&place, "this cannot be a folder", "choose another --out"));
    }
    // Listed before the manifest is read, which a shard that starts meanwhile writes first.
    let names = |folder: &Path| {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        entries.map(|entry| entry.file_name().to_string_lossy().into_owned())
    };
    let in_store =
        names(&root.join(STORE)).filter(|name| name != LOCK && !name.starts_with(PARTIAL));
    let other = names(root).filter(|name| name != STORE).min();
    let other = other.or(in_store.min().map(|name| format!("{STORE}/{name}")));
    match Manifest::find(root)
        .map_err(|error| taken(format!("{}: {}", manifest::FILE, error.problems()[0].message)))?
    {
        Some(found) => match found.difference(wanted) {
            Some(cause) => Err(taken(format!("it holds a different study: {cause}"))),
            None => Ok(Some(found)),
        },
        None => other
            .map_or(Ok(None), |name| Err(taken(format!("it holds other files, such as {name}")))),
    }
}

/// A region's own `physicians.csv` has the name of a result table.
fn spare_inputs(root: &Path, plan: &Plan) -> Result<()> {
    let hashes: BTreeSet<&String> =
        plan.scenarios.iter().flat_map(|case| &case.inputs).map(|input| &input.sha256).collect();
    let hash =
        |path: &Path| fs::read(path).ok().map(|bytes| format!("{:x}", Sha256::digest(bytes)));
    let mut paths = table_files().map(|name| root.join(name));
    paths.find(|path| hash(path).is_some_and(|hash| hashes.contains(&hash))).map_or(
        Ok(()),
        |path| {
            let message = "a result table would replace this input of the study";
            Err(Error::input(path.display().to_string(), message, "choose another --out"))
        },
    )
}

fn table_files() -> impl Iterator<Item = String> {
    TABLES.iter().flat_map(|table| ENDINGS.map(|ending| format!("{table}.{ending}")))
}

fn lock(root: &Path, shared: bool) -> Result<File> {
    let store = root.join(STORE);
    let open = || {
        fs::create_dir_all(&store)?;
        File::options().read(true).write(true).create(true).truncate(false).open(store.join(LOCK))
    };
    let file = open().map_err(|error| cannot_write(root, &error))?;
    match if shared { file.try_lock_shared() } else { file.try_lock() } {
        Err(TryLockError::WouldBlock) => Err(Error::input(
            root.display().to_string(),
            "another simcare is writing to this folder",
            "wait until it has finished, or choose another --out",
        )),
        // Some cluster file systems have no locks. The manifest and whole files still protect.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(file),
    }
}

fn pretty(file: &mut dyn Write, manifest: &Manifest) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *file, manifest)?;
    file.write_all(b"\n")
}

/// Whether `path` is in a result folder, under a name that the study or its report may write to.
pub(crate) fn is_reserved(path: &Path) -> bool {
    let named = |name: &str| path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name));
    let table = |table| ENDINGS.iter().any(|ending| named(&format!("{table}.{ending}")));
    path.with_file_name(manifest::FILE).exists()
        && (named(manifest::FILE) || named(REPORT) || TABLES.into_iter().any(table))
}
