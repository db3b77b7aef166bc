//! `simcare calibrate`.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use super::options::ScenarioArgs;
use super::study::{Asked, FolderArgs, StudyCommand};
use crate::error::Result;
use crate::study::calibrate::fitting::Fitting;
use crate::study::request::Question;

const EXAMPLES: &str = "The best point is checked with --runs runs on fresh seeds.

Examples:
  simcare calibrate eifel/baseline --warmup-years 2 --targets targets.csv --out fit \\
    --vary service.appointment.meanlog=1.5..2.5 --vary age_classes.elderly.illnesses_per_year.slope=5..12
  simcare calibrate eifel/baseline --durations consultations.csv --out fit
  simcare calibrate my-region.ron --registrations registered.csv --out fit
  simcare run fit/calibrated.ron";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A table of what to meet: indicator, value, tolerance, and perhaps area and fit
    #[arg(long, value_name = "FILE")]
    targets: Option<PathBuf>,
    /// A numeric key of the scenario to fit to the targets, and its bounds; may be repeated
    #[arg(long, value_name = "KEY=LOW..HIGH")]
    vary: Vec<String>,
    /// Fit service times to a table of durations: minutes, and perhaps kind and count
    #[arg(long, value_name = "FILE")]
    durations: Option<PathBuf>,
    /// Fit the choice of practice to a table of cell_id, practice and patients
    #[arg(long, value_name = "FILE")]
    registrations: Option<PathBuf>,
    /// Anchor single practices to a table of practice and appointments_per_patient
    #[arg(long, value_name = "FILE")]
    anchor: Option<PathBuf>,
    /// The most points to try [default: 20 for each key, and 20 more]
    #[arg(long, value_name = "N", requires = "vary")]
    budget: Option<NonZeroUsize>,
    /// The runs at each point [default: as the targets' noise needs, and at most --runs]
    #[arg(long, value_name = "N", requires = "vary")]
    search_runs: Option<NonZeroU32>,
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    folder: FolderArgs,
}

impl StudyCommand for Args {
    fn asked(&self) -> Result<Asked> {
        let fitting = Fitting {
            targets: self.targets.clone(),
            vary: self.vary.clone(),
            durations: self.durations.clone(),
            registrations: self.registrations.clone(),
            anchor: self.anchor.clone(),
            budget: self.budget.map(NonZeroUsize::get),
            search_runs: self.search_runs.map(NonZeroU32::get),
        };
        Ok(self.folder.add_to(self.scenario.ask(Question::Calibrate(fitting))?))
    }
}
