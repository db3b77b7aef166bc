//! The folder of a calibration: the search's runs, the check's own folder, and the outcome.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use sha2::{Digest as _, Sha256};

use super::Calibrated;
use crate::error::{Error, Result};
use crate::load::extension;
use crate::output::draft::Draft;
use crate::output::folder::REPORT;
use crate::output::lock::{LOCK, Lock};
use crate::output::manifest::{self, Manifest};
use crate::output::numerals::counted;
use crate::output::observed::write_table;
use crate::output::result_set::Digest;
use crate::output::store::{STORE, cannot_write};
use crate::study::calibrate::trials::{Journal, Readings};
use crate::study::calibrate::{Calibration, Task};
use crate::study::runner::Watcher;

/// Says which calibration the folder holds.
const IDENTITY: &str = "calibration";
/// What is printed and the tables, so that the folder can be opened again.
const DIGEST: &str = "digest.json";
const RUN: &str = "run-";
const PARTIAL: &str = ".partial-";
const CHECK: &str = "check";
const SCENARIO: &str = "calibrated.ron";
const OUTCOME: &str = "calibration.json";
const TABLES: [&str; 3] = ["validation", "parameters", "search"];

/// The result folder that the report of `root` is made from: a calibration's check, or itself.
pub(crate) fn study_in(root: &Path) -> Result<PathBuf> {
    if root.join(manifest::FILE).exists() || !root.join(STORE).join(IDENTITY).exists() {
        return Ok(root.into());
    }
    let (message, remedy) =
        match (root.join(OUTCOME).exists(), root.join(CHECK).join(manifest::FILE).exists()) {
            (true, true) => return Ok(root.join(CHECK)),
            (true, false) => (
                "this calibration had no targets, so nothing was simulated",
                "run its calibrated.ron with --out, and name that folder",
            ),
            (false, _) => ("this calibration is not finished", "repeat the command that began it"),
        };
    Err(Error::input(root.display().to_string(), message, remedy))
}

/// The outcome and the folder of its check, if `root` is the folder of a calibration.
pub(in crate::output) fn digest_in(root: &Path) -> Result<Option<(Digest, Option<PathBuf>)>> {
    if root.join(manifest::FILE).exists() || !root.join(STORE).join(IDENTITY).exists() {
        return Ok(None);
    }
    let bytes = fs::read(root.join(STORE).join(DIGEST)).unwrap_or_default();
    let digest = serde_json::from_slice(&bytes).ok().filter(|_| root.join(OUTCOME).exists());
    let digest = digest.ok_or_else(|| {
        let remedy = "repeat the command that began it";
        Error::input(root.display().to_string(), "this calibration is not finished", remedy)
    })?;
    Ok(Some((digest, Some(root.join(CHECK)).filter(|check| check.join(manifest::FILE).exists()))))
}

pub(super) struct CalibrationFolder {
    root: PathBuf,
    _lock: Lock,
}

impl CalibrationFolder {
    /// Makes `root` the folder of `task`, keeping the runs that it has of the same calibration.
    pub(super) fn open(
        root: &Path,
        calibration: &Calibration,
        task: &Task<'_>,
        force: bool,
        watcher: &dyn Watcher,
    ) -> Result<Self> {
        let identity = json!({
            "scenario": Manifest::new(&task.prepared.plan).fingerprint(),
            "targets": task.observed.figures,
            "keys or bounds": task.parameters,
        });
        let refuse =
            |message: &str, remedy| Error::input(root.display().to_string(), message, remedy);
        if root.as_os_str().is_empty() || root.ancestors().any(Path::is_file) {
            return Err(refuse("this cannot be a folder", "choose another --out"));
        }
        if root.join(manifest::FILE).exists() {
            return Err(refuse("it holds the results of a study", "choose another --out"));
        }
        spare_inputs(root, calibration, task)?;
        let vet = || match obstacle(root, &identity) {
            Some(message) if !force => {
                Err(refuse(&message, "choose another --out, or add --force to write over it"))
            }
            obstacle => Ok(obstacle.is_some()),
        };
        // Before the lock too, so as to leave no trace in a folder that is refused.
        vet()?;
        let (search, lock) = (root.join(STORE), Lock::take(root, false)?);
        lock.warning.iter().for_each(|warning| watcher.note(&format!("warning: {warning}")));
        let folder = Self { root: root.into(), _lock: lock };
        if vet()? {
            folder.clear().map_err(|error| cannot_write(root, &error))?;
        }
        write(&search.join(IDENTITY), &identity.to_string())?;
        let stored = names(&search).filter(|name| name.starts_with(RUN)).count();
        if stored > 0 {
            watcher.note(&format!("Found {} of the search.", counted(stored, "finished run")));
        }
        Ok(folder)
    }

    pub(super) fn check(&self) -> PathBuf {
        self.root.join(CHECK)
    }

    /// Writes the tables and the scenario, and last of all the file that says they are complete.
    pub(super) fn finish(self, calibrated: &Calibrated) -> Result<()> {
        calibrated.tables().iter().try_for_each(|table| write_table(&self.root, table))?;
        write(&self.root.join(SCENARIO), calibrated.to_ron())?;
        let digest = Digest {
            text: calibrated.to_string(),
            json: calibrated.to_json(),
            warnings: calibrated.warnings(),
            tables: calibrated.tables().to_vec(),
        };
        write(&self.root.join(STORE).join(DIGEST), &json!(digest).to_string())?;
        write(&self.root.join(OUTCOME), &digest.json)
    }

    /// Removes the calibration that was here, and no other file.
    fn clear(&self) -> io::Result<()> {
        let search = self.root.join(STORE);
        if !search.join(IDENTITY).exists() {
            return Ok(());
        }
        let runs = names(&search).filter(|name| name.starts_with(RUN)).map(|it| search.join(it));
        let check = self.check().join(manifest::FILE);
        let paths = outputs(&self.root).chain(runs).chain([check]);
        paths.filter(|path| path.is_file()).try_for_each(fs::remove_file)
    }

    fn run_path(&self, point: &[String], run: u32) -> PathBuf {
        let hash = format!("{:x}", Sha256::digest(point.join("\n")));
        self.root.join(STORE).join(format!("{RUN}{}-{run}.json", &hash[..32]))
    }
}

impl Journal for CalibrationFolder {
    fn find(&self, point: &[String], run: u32) -> Option<Readings> {
        serde_json::from_slice(&fs::read(self.run_path(point, run)).ok()?).ok()
    }

    fn keep(&self, point: &[String], run: u32, readings: &Readings) -> Result<()> {
        write(&self.run_path(point, run), &json!(readings).to_string())
    }
}

fn write(path: &Path, text: &str) -> Result<()> {
    let mut file = Draft::begin(path, true)?;
    file.write(|file: &mut dyn Write| file.write_all(text.as_bytes()))?;
    file.publish()
}

fn names(folder: &Path) -> impl Iterator<Item = String> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.file_name().to_string_lossy().into_owned())
}

fn outputs(root: &Path) -> impl Iterator<Item = PathBuf> {
    let tables =
        TABLES.iter().flat_map(|table| ["csv", "parquet"].map(|it| format!("{table}.{it}")));
    [OUTCOME, SCENARIO, REPORT].map(String::from).into_iter().chain(tables).map(|it| root.join(it))
}

/// What keeps `root` from being the folder of the calibration with this `identity`.
fn obstacle(root: &Path, identity: &Value) -> Option<String> {
    let search = root.join(STORE);
    let Ok(bytes) = fs::read(search.join(IDENTITY)) else {
        let stored = names(&search).filter(|name| name != LOCK && !name.starts_with(PARTIAL));
        let other = names(root).filter(|name| name != STORE).chain(stored).min()?;
        return Some(format!("it holds other files, such as {other}"));
    };
    let found: Value = serde_json::from_slice(&bytes).unwrap_or_default();
    let (part, _) = identity.as_object()?.iter().find(|(part, value)| found[*part] != **value)?;
    Some(format!("it holds a calibration that differs in its {part}"))
}

/// An earlier `calibrated.ron` may be the scenario, and `validation.csv` may be the targets.
fn spare_inputs(root: &Path, calibration: &Calibration, task: &Task<'_>) -> Result<()> {
    let hash =
        |path: &Path| fs::read(path).ok().map(|bytes| format!("{:x}", Sha256::digest(bytes)));
    let inputs = calibration.scenario.inputs();
    let tables = task.inputs.iter().chain(&inputs);
    let hashes: BTreeSet<&String> = tables.map(|input| &input.sha256).collect();
    let files: Vec<PathBuf> =
        extension::files(&calibration.scenario).filter_map(|it| it.canonicalize().ok()).collect();
    let is_input = |path: &PathBuf| {
        hash(path).is_some_and(|hash| hashes.contains(&hash))
            || path.canonicalize().is_ok_and(|path| files.contains(&path))
    };
    outputs(root).find(is_input).map_or(Ok(()), |path| {
        let message = "the calibration would replace this input of its own";
        Err(Error::input(path.display().to_string(), message, "choose another --out"))
    })
}
