//! `simcare run`.

use super::conduct::StudyArgs;
use super::options::ScenarioArgs;
use super::{console, observe};
use crate::error::Result;
use crate::run::Simulator;
use crate::study::Study;

const EXAMPLES: &str = "Examples:
  simcare run eifel/baseline
  simcare run --population census.csv --physicians doctors.csv --runs 5 --out results
  simcare run eifel/baseline --set travel.speed_kmh=40 --json
  simcare run eifel/baseline --runs 5 --precision access_time_days=0.5%";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[group(skip)]
pub(super) struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    study: StudyArgs,
    #[command(flatten, next_help_heading = "Inside one run")]
    observe: observe::Args,
    /// Check the model's invariants during every run, and stop if one breaks
    #[arg(long)]
    verify: bool,
}

pub(super) fn execute(args: Args, simulator: &Simulator) -> Result<()> {
    let simulator = &if args.verify { simulator.clone().verified() } else { simulator.clone() };
    let scenario = args.scenario.load()?;
    console::warn(scenario.warnings());
    let ready = args.study.ready(Study::run(scenario.clone()), simulator)?;
    observe::execute(&args.observe, &simulator.prepare(&scenario)?)?;
    drop(scenario);
    ready.conduct()
}
