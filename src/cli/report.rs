//! `simcare report`.

use std::path::PathBuf;

use super::console;
use super::progress::Progress;
use crate::error::Result;
use crate::execution::folders::add_observed;
use crate::present::result_set::ResultSet;
use crate::store::layout::REPORT;

const EXAMPLES: &str = "It writes DIR/report.html, which opens in any browser and needs no network.

Examples:
  simcare run eifel/baseline --out today && simcare report today
  simcare compare eifel/baseline eifel/decline-medium --out decline && simcare report decline";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A folder that a study or merge has written with --out
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Show this table of observations beside the results; may be repeated
    #[arg(long, value_name = "FILE")]
    observed: Vec<PathBuf>,
}

pub(super) fn execute(args: Args) -> Result<()> {
    if !args.observed.is_empty() {
        add_observed(&args.folder, &args.observed, &Progress::new())?;
    }
    let path = args.folder.join(REPORT);
    ResultSet::open(&args.folder)?.save_report(&path)?;
    console::print(&format!("{}\n", path.display()))
}
