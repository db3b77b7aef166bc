//! `simcare init`.

use std::path::PathBuf;

use super::console;
use crate::error::Result;
use crate::load::{england, starter};
use crate::present::inputs;
use crate::scenario::Scenario;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  simcare init my-region --population census.csv --physicians doctors.geojson
  simcare init hartlepool --district Hartlepool downloads")]
pub(super) struct Args {
    /// The folder to write scenario.ron into
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// A table of where people live; it stays where it is
    #[arg(long, value_name = "FILE", required_unless_present = "district")]
    population: Option<PathBuf>,
    /// A table of physicians; it stays where it is
    #[arg(long, value_name = "FILE", required_unless_present = "district")]
    physicians: Option<PathBuf>,
    /// Instead of the two tables: an English district, by name or code; may be repeated
    #[arg(long, value_name = "NAME", conflicts_with_all = ["population", "physicians"])]
    district: Vec<String>,
    /// The downloads from the ONS and NHS England in any order, or a folder that holds them
    #[arg(value_name = "DOWNLOAD", conflicts_with_all = ["population", "physicians"])]
    downloads: Vec<PathBuf>,
}

pub(super) fn execute(args: Args) -> Result<()> {
    let path = if let Some((population, physicians)) = args.population.zip(args.physicians) {
        starter::write(&args.folder, &population, &physicians)?
    } else {
        let written = england::write(&args.folder, &args.district, &args.downloads)?;
        console::warn(&written.warnings);
        console::print(&written.summary)?;
        written.scenario
    };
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
