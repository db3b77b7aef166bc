//! `simcare warmup`.

use super::conduct::StudyArgs;
use super::console;
use super::options::ScenarioArgs;
use crate::error::Result;
use crate::run::Simulator;
use crate::study::Study;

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
    pub options: StudyArgs,
}

impl Args {
    pub(super) fn study(&self) -> Result<Study> {
        let scenario = self.scenario.load()?;
        console::warn(scenario.warnings());
        let changes = &self.scenario.changes;
        if changes.warmup_years.or(changes.horizon_years).is_some() {
            return Study::warmup(scenario);
        }
        Study::warmup_over(&scenario, self.years)
    }
}

pub(super) fn execute(args: Args, simulator: &Simulator) -> Result<()> {
    args.options.ready(args.study()?, simulator)?.conduct()
}
