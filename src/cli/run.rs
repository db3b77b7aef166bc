//! `simcare run`.

use super::observe;
use super::options::ScenarioArgs;
use super::study::{self, Asked, StudyArgs, StudyCommand};
use crate::error::Result;
use crate::run::Simulator;
use crate::study::Study;
use crate::study::request::{Question, Request};

const EXAMPLES: &str = "Examples:
  simcare run eifel/baseline
  simcare run --population census.csv --physicians doctors.csv --runs 5 --out results
  simcare run eifel/baseline --set travel.speed_kmh=40 --json
  simcare run eifel/baseline --runs 5 --precision access_time_days=0.5%";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Check the model's invariants during every run, and stop if one breaks
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    options: StudyArgs,
}

/// The same, with the options that only work on this machine.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct LocalArgs {
    #[command(flatten)]
    run: Args,
    #[command(flatten, next_help_heading = "Inside one run")]
    observe: observe::Args,
}

impl StudyCommand for Args {
    fn asked(&self) -> Result<Asked> {
        let request = Request { verify: self.verify, ..self.scenario.ask(Question::Run)? };
        Ok(self.options.add_to(request))
    }
}

pub(super) fn execute(LocalArgs { run, observe }: LocalArgs, simulator: &Simulator) -> Result<()> {
    let watch = |study: Study| {
        let simulator = if run.verify { simulator.clone().verified() } else { simulator.clone() };
        observe::execute(&observe, || simulator.prepare(&study.scenarios[0]))
    };
    study::perform(&run.asked()?, simulator, watch)
}
