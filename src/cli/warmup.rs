//! `simcare warmup`.

use super::options::ScenarioArgs;
use super::study::{Asked, StudyArgs, StudyCommand};
use crate::error::Result;
use crate::study::request::Question;

const EXAMPLES: &str = "The rule (MSER) can advise up to half of the years simulated.

Examples:
  simcare warmup eifel/baseline --runs 4
  simcare warmup my-region/scenario.ron --years 200 --out warmup";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The years to simulate [default: twice the scenario's warm-up, and at least 20]
    #[arg(long, value_name = "Y", conflicts_with_all = ["warmup_years", "horizon_years"])]
    years: Option<u32>,
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    options: StudyArgs,
}

impl StudyCommand for Args {
    fn asked(&self) -> Result<Asked> {
        let changes = &self.scenario.changes;
        let question = match changes.warmup_years.or(changes.horizon_years) {
            Some(_) => Question::Warmup,
            None => Question::WarmupOver(self.years),
        };
        Ok(self.options.add_to(self.scenario.ask(question)?))
    }
}
