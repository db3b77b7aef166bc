//! A result folder that is being written.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::Path;

use sha2::{Digest, Sha256};

use super::draft::sync_folder;
use super::lock::{LOCK, Lock};
use super::manifest::{self, Manifest};
use super::occupant::{self, Occupant, vet};
use super::results::Results;
use super::store::{PARTIAL, STORE, StoredRuns, cannot_write};
use super::{formats, tables};
use crate::error::{Error, Problem, Result};
use crate::run::Simulator;
use crate::study::plan::{Kind, Plan, Shard};
use crate::study::runner::{Store, Unwatched};
use crate::study::{Outcome, Study};

pub(crate) const REPORT: &str = "report.html";
/// With any of the endings below, the files that a study may have written.
const TABLES: [&str; 19] = [
    "summary",
    "runs",
    "years",
    "physicians",
    "areas",
    "cells",
    "groups",
    "workloads",
    "area_years",
    "practices",
    "registrations",
    "transfers",
    "differences",
    "sweep",
    "sensitivity",
    "warmup",
    "course",
    "validation",
    "validation_scores",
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
    /// What the user should know about the folder. Those not taken end up in the outcome.
    pub warnings: Vec<Problem>,
    _lock: Lock,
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
        let manifest = Manifest::new(plan);
        // Looked at before the lock too, so as to leave no trace in a folder that is refused.
        let occupant = Occupant::of(root, &manifest, shard, force)?;
        Self::take(root, manifest, occupant, shard)
    }

    pub(super) fn take(
        root: &Path,
        manifest: Manifest,
        occupant: Occupant,
        shard: Option<Shard>,
    ) -> Result<Self> {
        if occupant.is_in_the_way() {
            spare_inputs(root, &manifest.plan)?;
        }
        let mut lock = Lock::take(root, shard.is_some() && !occupant.is_in_the_way())?;
        let (alone, warnings) = (lock.alone, lock.warning.take().into_iter().collect());
        let runs = StoredRuns::new(root, &manifest);
        let mut folder = Self { runs, manifest, warnings, _lock: lock };
        let unwritable = |error| cannot_write(root, &error);
        if alone {
            folder.remove_from_store(|name| name.starts_with(PARTIAL)).map_err(unwritable)?;
        }
        let place = root.display().to_string();
        match occupant {
            Occupant::Nothing | Occupant::Same => {}
            Occupant::Other => folder.clear().map_err(unwritable)?,
            Occupant::EarlierInFull(earlier) => {
                (folder.runs, folder.manifest) = (StoredRuns::closed(root, &earlier), earlier);
                folder.warnings.push(Problem::new(
                    place,
                    "these are the stored results of an earlier version of simcare",
                    "for those of this version, choose another --out or add --force",
                ));
            }
            // Another shard may have moved it since it was found.
            Occupant::EarlierToRedo(_) if vet(root, &folder.manifest).is_ok() => {}
            Occupant::EarlierToRedo(earlier) => {
                vet(root, &earlier)?;
                let aside = occupant::set_aside(root, &earlier).map_err(unwritable)?;
                folder.clear().map_err(unwritable)?;
                folder.warnings.push(Problem::new(
                    place,
                    "its runs are from an earlier version of simcare and may differ from new \
                     ones, so all runs are done anew",
                    format!("find the earlier results in {}", aside.display()),
                ));
            }
        }
        folder.claim()?;
        shard.map_or(Ok(()), |shard| folder.runs.mark(shard))?;
        Ok(folder)
    }

    pub(crate) fn store(&self) -> &dyn Store {
        &self.runs
    }

    pub(crate) fn finish(self, outcome: Outcome) -> Result<Outcome> {
        let results = self.results(outcome)?;
        self.publish(&results)?;
        Ok(results.outcome)
    }

    /// Adds the places of the stored runs to their outcome.
    pub(super) fn results(&self, mut outcome: Outcome) -> Result<Results> {
        // The runs of an earlier version have fewer indicators.
        outcome.plan.indicators.clone_from(&self.manifest.plan.indicators);
        outcome.folder_warnings.clone_from(&self.warnings);
        Results::with_places(self.manifest.clone(), outcome, &self.runs)
    }

    /// Writes the tables, and last of all says in the manifest that they are complete.
    pub(super) fn publish(self, results: &Results) -> Result<()> {
        let root = &self.runs.root;
        for table in tables::all(results) {
            let path = |ending| root.join(format!("{}.{ending}", table.name));
            self.runs.write(&path("csv"), |file| formats::csv(&table, file))?;
            self.runs.write(&path("parquet"), |file| formats::parquet(&table, file))?;
        }
        for (name, text) in tables::maps(results) {
            self.runs.write(&root.join(name), |file| file.write_all(text.as_bytes()))?;
        }
        let manifest = Manifest { complete: true, ..results.manifest.clone() };
        self.runs.write(&root.join(manifest::FILE), |file| manifest.write(file))
    }

    fn claim(&self) -> Result<()> {
        let path = self.runs.root.join(manifest::FILE);
        let content = |file: &mut dyn Write| self.manifest.write(file);
        match vet(&self.runs.root, &self.manifest)? {
            Some(found) if found.plan == self.manifest.plan => Ok(()),
            Some(_) => self.runs.write(&path, content),
            None => {
                let partial =
                    self.runs.partial(content).map_err(|error| cannot_write(&path, &error))?;
                match partial.persist_noclobber(&path) {
                    Ok(_) => {
                        sync_folder(&self.runs.root).map_err(|error| cannot_write(&path, &error))
                    }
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
            names.splice(..0, result_files());
        }
        self.remove_from_store(|name| name != LOCK && !name.starts_with(PARTIAL))?;
        let paths = names.iter().map(|name| root.join(name));
        paths.filter(|path| path.is_file()).try_for_each(fs::remove_file)?;
        // With its manifest in place, the folder is this study's whatever else it holds.
        let partial = self.runs.partial(|file| self.manifest.write(file))?;
        partial.persist(root.join(manifest::FILE))?;
        sync_folder(root)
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

/// Whether the tables of a finished study are all still there.
pub(super) fn has_tables(root: &Path, plan: &Plan) -> bool {
    let is_written = |table: &str| match table {
        "summary" | "runs" => true,
        "years" | "physicians" | "areas" | "cells" | "groups" | "workloads" => plan.detailed,
        "differences" => plan.kind == Kind::Compare,
        "sweep" => plan.kind == Kind::Sweep,
        "warmup" | "course" => plan.kind == Kind::Warmup,
        _ => false,
    };
    TABLES.into_iter().all(|table| {
        let [csv, parquet] =
            ["csv", "parquet"].map(|ending| root.join(format!("{table}.{ending}")).is_file());
        csv == parquet && (csv || !is_written(table))
    })
}

fn table_files() -> impl Iterator<Item = String> {
    TABLES.iter().flat_map(|table| ENDINGS.map(|ending| format!("{table}.{ending}")))
}

/// The names of all files that a study and its report may have made of the stored runs.
pub(super) fn result_files() -> impl Iterator<Item = String> {
    table_files().chain([REPORT.to_owned()])
}

/// Whether `path` is in a result folder, under a name that the study or its report may write to.
pub(crate) fn is_reserved(path: &Path) -> bool {
    let named = |name: &str| path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name));
    let table = |table| ENDINGS.iter().any(|ending| named(&format!("{table}.{ending}")));
    path.with_file_name(manifest::FILE).exists()
        && (named(manifest::FILE) || named(REPORT) || TABLES.into_iter().any(table))
}
