//! `simcare check`.

use super::console;
use super::options::{ExecutionArgs, ScenarioArgs};
use super::progress::Progress;
use crate::error::Result;
use crate::run::Simulator;
use crate::study::Watcher;
use crate::study::check::Check;
use crate::study::request::{Question, Request};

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
    let request = args.scenario.ask(Question::Check).map(|it| args.execution.add_to(it));
    let budget = args.execution.add_to(Request::default()).budget()?;
    let progress = Progress::new();
    let scenario = request.and_then(|request| request.read_scenario(&progress));
    let check = Check::of(scenario, simulator, budget);
    check.warnings.iter().for_each(|warning| progress.warn(warning));
    let shown = if args.execution.json { check.to_json() } else { check.text() };
    console::print(&console::with_flags(&shown))?;
    check.outcome
}
