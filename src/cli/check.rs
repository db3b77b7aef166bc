//! `simcare check`.

use super::console;
use super::options::{ExecutionArgs, ScenarioArgs};
use crate::error::Result;
use crate::output::check::Check;
use crate::run::Simulator;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  simcare check my-region/scenario.ron
  simcare check --population census.csv --physicians doctors.xlsx --json")]
pub(super) struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    execution: ExecutionArgs,
}

pub(super) fn execute(args: Args, simulator: &Simulator) -> Result<()> {
    let check = Check::of(args.scenario.load(), simulator, args.execution.budget());
    console::warn(&check.warnings);
    console::print(&if args.execution.json { check.to_json() } else { check.text() })?;
    check.outcome
}
