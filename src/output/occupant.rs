//! What is in a folder before a study is written to it, and what becomes of that.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::draft::sync_folder;
use super::folder::result_files;
use super::lock::LOCK;
use super::manifest::{self, Manifest};
use super::results::stored_outcome;
use super::store::{PARTIAL, STORE, StoredRuns};
use crate::error::{Error, Result};
use crate::study::plan::Shard;
use crate::study::runner::Store;

pub(super) enum Occupant {
    Nothing,
    /// The study that is wanted.
    Same,
    /// The study as an earlier version did it, with every run that is asked for now.
    EarlierInFull(Manifest),
    /// The same, but runs are to be done. They may differ from those here, so all are done anew.
    EarlierToRedo(Manifest),
    /// Anything else, which `--force` allows to be replaced.
    Other,
}

impl Occupant {
    /// Changes nothing.
    pub(super) fn of(
        root: &Path,
        wanted: &Manifest,
        shard: Option<Shard>,
        force: bool,
    ) -> Result<Self> {
        let found = Manifest::find(root).ok().flatten();
        let Some(found) = found.filter(|found| found.is_forerunner_of(wanted)) else {
            return Self::of_one_version(root, wanted, force);
        };
        let mut asked = found.clone();
        (asked.plan.runs, asked.plan.precision) = (wanted.plan.runs, wanted.plan.precision.clone());
        asked.complete = false;
        let (plan, runs) = (&asked.plan, StoredRuns::new(root, &asked));
        let mut jobs = plan.all_jobs().into_iter();
        let in_full = match shard {
            Some(shard) => {
                jobs.all(|job| plan.shard_of(job, shard.count) != shard || runs.load(job).is_some())
            }
            None => {
                jobs.all(|job| job.run > 1 || runs.load(job).is_some())
                    && stored_outcome(plan, &runs).is_ok()
            }
        };
        Ok(if in_full && !force { Self::EarlierInFull(asked) } else { Self::EarlierToRedo(found) })
    }

    /// Takes the work of any other version for a different study.
    pub(super) fn of_one_version(root: &Path, wanted: &Manifest, force: bool) -> Result<Self> {
        match vet(root, wanted) {
            Err(_) if force && root.is_dir() => Ok(Self::Other),
            vetted => Ok(vetted?.map_or(Self::Nothing, |_| Self::Same)),
        }
    }

    /// Whether it has to go before the study can begin.
    pub(super) fn is_in_the_way(&self) -> bool {
        matches!(self, Self::EarlierToRedo(_) | Self::Other)
    }
}

fn names(folder: &Path) -> impl Iterator<Item = String> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.file_name().to_string_lossy().into_owned())
}

/// What the store of `root` holds, without its lock and unfinished files.
pub(super) fn stored_names(root: &Path) -> impl Iterator<Item = String> + use<> {
    names(&root.join(STORE)).filter(|name| name != LOCK && !name.starts_with(PARTIAL))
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
    let other = names(root).filter(|name| name != STORE).min();
    let other = other.or(stored_names(root).min().map(|name| format!("{STORE}/{name}")));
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

/// Moves the study in `root` to a result folder inside it, whose path it returns. The manifest
/// is copied and stays, so that a move which breaks off goes on with the next call.
pub(super) fn set_aside(root: &Path, found: &Manifest) -> io::Result<PathBuf> {
    let stored = stored_names(root).map(|name| Path::new(STORE).join(name));
    let files = result_files().map(PathBuf::from).filter(|name| root.join(name).is_file());
    let moved: Vec<PathBuf> = stored.chain(files).collect();
    let has_room = |folder: &PathBuf| {
        let begun = |there: Manifest| there.fingerprint() == found.fingerprint();
        !folder.exists()
            || Manifest::read(folder).is_ok_and(begun)
                && moved.iter().all(|name| !folder.join(name).exists())
    };
    let mut choices = (1..).map(|number| root.join(format!("earlier-{number}")));
    let aside = choices.find(has_room).expect("there is no last number");
    fs::create_dir_all(aside.join(STORE))?;
    StoredRuns::new(root, found)
        .partial(|file| found.write(file))?
        .persist(aside.join(manifest::FILE))?;
    moved.iter().try_for_each(|name| fs::rename(root.join(name), aside.join(name)))?;
    for folder in [&aside.join(STORE), &aside, &root.join(STORE), root] {
        sync_folder(folder)?;
    }
    Ok(aside)
}
