//! A calibration from its start to its folder, and its outcome as text, JSON and tables.

mod folder;
mod json;
mod text;

use std::path::Path;

use super::folder::Folder;
use super::observed::{self, Beside, Pair};
use super::results::Results;
use crate::error::{Error, Problem, Result};
use crate::load::extension;
use crate::measure::table::Table;
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::study::Outcome;
use crate::study::calibrate::{Calibration, Fit};
use crate::study::runner::{Unwatched, Watcher};
use folder::CalibrationFolder;
pub(super) use folder::digest_in;
pub(crate) use folder::study_in;

/// The outcome of a [`Calibration`]. Displaying it gives the command line's text.
#[derive(Clone, Debug)]
pub struct Calibrated {
    fit: Fit,
    /// Each row of the targets, beside the runs on fresh seeds.
    pairs: Vec<Pair>,
    /// Those runs; `None` without targets.
    check: Option<Outcome>,
    tables: Vec<Table>,
    ron: String,
    /// What the readers of the calibration's own tables had to say.
    remarks: Vec<Problem>,
}

impl Calibrated {
    /// The scenario with the fitted values.
    pub fn scenario(&self) -> &Scenario {
        &self.fit.scenario
    }

    /// The text of `calibrated.ron`. Without a folder, its paths start from the working folder.
    pub fn to_ron(&self) -> &str {
        &self.ron
    }

    /// Whether every target is within its tolerance on fresh seeds. Those held out do not count.
    pub fn meets_targets(&self) -> bool {
        self.targets().all(|pair| pair.is_met() == Some(true))
    }

    /// `validation`, `parameters` and `search`, where there is something to put in them.
    pub(crate) fn tables(&self) -> &[Table] {
        &self.tables
    }

    fn targets(&self) -> impl Iterator<Item = &Pair> {
        self.pairs.iter().filter(|pair| pair.figure.fit)
    }
}

impl Calibration {
    /// Fits the scenario with the plugins of `simulator`, and leaves no file.
    ///
    /// # Errors
    /// If a table or a key is wrong, or one run does not fit into memory. A target that cannot
    /// be met is no error.
    pub fn execute(&self, simulator: &Simulator) -> Result<Calibrated> {
        self.conduct(simulator, None, false, &Unwatched)
    }

    /// Like [`execute`](Self::execute), and writes the folder that `--out` writes. Runs that the
    /// folder has already are not done again.
    ///
    /// # Errors
    /// Also if the folder holds anything but this calibration, is in use, or cannot be written.
    pub fn execute_into(
        &self,
        simulator: &Simulator,
        folder: impl AsRef<Path>,
    ) -> Result<Calibrated> {
        self.conduct(simulator, Some(folder.as_ref()), false, &Unwatched)
    }

    pub(crate) fn conduct(
        &self,
        simulator: &Simulator,
        out: Option<&Path>,
        force: bool,
        watcher: &dyn Watcher,
    ) -> Result<Calibrated> {
        let task = self.prepare(simulator)?;
        let scratch;
        let root = match out {
            Some(root) => root,
            None => {
                scratch = tempfile::tempdir().map_err(|error| {
                    Error::failure("the temporary folder", error.to_string(), "give --out DIR")
                })?;
                scratch.path()
            }
        };
        let folder = CalibrationFolder::open(root, self, &task, force, watcher)?;
        let fit = task.fit(&folder, watcher)?;
        let ron = extension::text(&fit.scenario, out.unwrap_or(Path::new(".")));
        let mut calibrated = Calibrated {
            ron: format!("// Written by `simcare calibrate`. Paths start from this file.\n{ron}"),
            fit,
            pairs: Vec::new(),
            check: None,
            tables: Vec::new(),
            remarks: task.warnings.clone(),
        };
        if !task.observed.figures.is_empty() {
            watcher.note("Checking the best point on fresh seeds.");
            let (check, root) = (task.check(&calibrated.fit)?, folder.check());
            // A larger budget may have found another point than the one checked before.
            let study = Folder::open(&root, &check.plan, None, true)?;
            observed::keep(&root, &task.observed)?;
            let outcome = check.execute(Some(study.store()), watcher)?;
            calibrated.check = Some(study.finish(outcome)?);
            let results = Results::read(&root)?;
            let mut beside = Beside::all(&results, &task.observed);
            calibrated.tables.push(observed::table(&beside));
            calibrated.pairs = beside.remove(0).pairs;
        }
        calibrated.tables.extend(calibrated.search_tables());
        if out.is_some() {
            folder.finish(&calibrated)?;
        }
        Ok(calibrated)
    }
}
