//! `simcare travel`, and the progress bar of routing.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::console;
use super::options::ScenarioArgs;
use crate::error::Result;
use crate::output::draft::Draft;
use crate::output::matrix;
use crate::study::locate::with_candidates;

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
    let mut scenario = args.scenario.load()?;
    if let Some(candidates) = &args.candidates {
        scenario = with_candidates(&scenario, candidates)?;
    }
    console::warn(scenario.warnings());
    let summary = matrix::write(&scenario, file)?;
    let json = || format!("{:#}\n", serde_json::json!(summary));
    console::print(&if args.json { json() } else { summary.to_string() })
}

/// Draws nothing unless standard error is a terminal.
pub(super) fn show_progress(step: &str, done: usize, total: usize) {
    static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);
    let mut bar = BAR.lock().unwrap_or_else(PoisonError::into_inner);
    if done >= total {
        return *bar = None;
    }
    let begin = || {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3} %");
        ProgressBar::new(total as u64)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_message(step.to_owned())
            .with_finish(ProgressFinish::AndClear)
    };
    bar.get_or_insert_with(begin).set_position(done as u64);
}
