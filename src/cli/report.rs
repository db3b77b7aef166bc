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
    /// A folder that run, compare, sweep, warmup or merge has written with --out
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub(super) fn execute(args: Args) -> Result<()> {
    console::print(&format!("{}\n", crate::output::report::write(&args.folder)?.display()))
}
