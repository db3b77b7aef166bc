//! `simcare init`.

use std::path::PathBuf;

use super::console;
use crate::error::Result;
use crate::load::starter;
use crate::present::inputs;
use crate::scenario::Scenario;

#[derive(clap::Args)]
#[command(after_help = "Example:
  simcare init my-region --population census.csv --physicians doctors.geojson
  simcare check my-region/scenario.ron")]
pub(super) struct Args {
    /// The folder to write scenario.ron into
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// A table of where people live; it stays where it is
    #[arg(long, value_name = "FILE")]
    population: PathBuf,
    /// A table of physicians; it stays where it is
    #[arg(long, value_name = "FILE")]
    physicians: PathBuf,
}

pub(super) fn execute(args: Args) -> Result<()> {
    let path = starter::write(&args.folder, &args.population, &args.physicians)?;
    let path = path.to_string_lossy();
    let state = match Scenario::load(&path) {
        Ok(scenario) => {
            console::warn(scenario.warnings());
            let (patients, physicians) = (scenario.patient_count(), scenario.physicians().len());
            let tables = inputs::text(&scenario);
            format!("{tables}Patients: {patients}. Physicians: {physicians}. Read its comments")
        }
        Err(error) => {
            console::warn(error.warnings());
            console::warn(error.problems());
            "It cannot run yet. Mend what the warnings name".into()
        }
    };
    console::print(&format!("Wrote {path}.\n{state}, then try `simcare check` on it.\n"))
}
