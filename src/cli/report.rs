//! `simcare report`.

use std::path::PathBuf;

use super::console;
use crate::error::Result;

const EXAMPLES: &str = "It writes DIR/report.html, which opens in any browser and needs no network.

Examples:
  simcare run eifel/baseline --out today && simcare report today
  simcare compare eifel/baseline eifel/decline-medium --out decline && simcare report decline";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A folder that run, compare, sweep, warmup, calibrate or merge has written with --out
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Show this table of observations beside the results; may be repeated
    #[arg(long, value_name = "FILE")]
    observed: Vec<PathBuf>,
}

pub(super) fn execute(args: Args) -> Result<()> {
    if !args.observed.is_empty() {
        console::warn(&crate::output::observed::add(&args.folder, &args.observed)?);
    }
    console::print(&format!("{}\n", crate::output::report::write(&args.folder)?.display()))
}
