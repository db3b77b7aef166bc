//! `simcare merge`.

use std::path::PathBuf;

use super::progress::Progress;
use super::study::show;
use crate::error::Result;
use crate::execution::folders::merge;

const EXAMPLES: &str = "Example:
  simcare run eifel/baseline --shard 1/2 --out part-1
  simcare run eifel/baseline --shard 2/2 --out part-2
  simcare merge part-1 part-2 --out results";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The folders that the shards wrote
    #[arg(required = true, value_name = "DIR")]
    parts: Vec<PathBuf>,
    /// The folder of the whole study; it may be one of the others
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Write over a folder that holds a different study or other files
    #[arg(long)]
    force: bool,
    /// Print one JSON object instead of text
    #[arg(long)]
    json: bool,
}

pub(super) fn execute(args: Args) -> Result<()> {
    let results = merge(&args.parts, &args.out, args.force)?;
    show(&results, args.json, "", &Progress::new())
}
