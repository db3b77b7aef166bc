//! `simcare travel`.

use std::path::PathBuf;

use super::console;
use super::options::ScenarioArgs;
use super::progress::Progress;
use crate::error::Result;
use crate::execution::with_candidates;
use crate::present::matrix;
use crate::store::draft::Draft;
use crate::study::request::Question;

const EXAMPLES: &str =
    "The file has from_id, to_id, minutes and km, and reads back as travel.matrix.

Examples:
  simcare travel eifel/baseline --out straight.csv
  simcare travel my-region/scenario.ron --set travel.roads=region.osm.pbf --out by-car.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The CSV file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Replace the file if it exists
    #[arg(long, alias = "force")]
    overwrite: bool,
    /// A physicians' table of sites to include, so that the matrix serves `simcare locate`
    #[arg(long, value_name = "FILE")]
    candidates: Option<PathBuf>,
    /// Print one JSON object instead of text
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

pub(super) fn execute(args: Args) -> Result<()> {
    let file = Draft::begin(&args.out, args.overwrite)?;
    let progress = Progress::new();
    let request = args.scenario.ask(Question::Travel(args.candidates.clone()))?;
    let scenario = request.read_scenario(&progress)?;
    let scenario = with_candidates(&scenario, args.candidates.as_deref(), &progress)?;
    let summary = matrix::write(&scenario, file)?;
    console::print(if args.json { &summary.json } else { &summary.text })
}
