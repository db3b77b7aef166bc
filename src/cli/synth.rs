//! `simcare synth`.

use std::path::PathBuf;

use super::console;
use crate::error::Result;
use crate::scenario::Scenario;

#[derive(clap::Args)]
#[command(after_help = "Example:
  simcare synth --patients 300000 --out county
  simcare run county/scenario.ron --runs 2 --warmup-years 1")]
pub(super) struct Args {
    /// The number of patients
    #[arg(long, value_name = "N")]
    patients: u32,
    /// The seed that the region is made from
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// The folder for scenario.ron, population.csv and physicians.csv
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub(super) fn execute(args: Args) -> Result<()> {
    let path = Scenario::synthesize(args.patients, args.seed, &args.out)?;
    console::print(&format!("Wrote {} and its two tables.\n", path.display()))
}
