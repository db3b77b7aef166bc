//! `simcare compare`.

use super::conduct::StudyArgs;
use super::console;
use super::options::Changes;
use crate::error::Result;
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::study::Study;

const EXAMPLES: &str = "The options apply to every scenario.

Examples:
  simcare compare eifel/baseline eifel/decline-medium
  simcare compare today.ron new-practice.ron longer-hours.ron --out results
  simcare compare eifel/baseline eifel/aging-short --runs 5 --precision treatments=10";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The scenario to compare with: a RON file, or a built-in name
    reference: String,
    /// The scenarios to set against it
    #[arg(required = true, value_name = "SCENARIO")]
    others: Vec<String>,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    pub options: StudyArgs,
}

impl Args {
    pub(super) fn study(&self) -> Result<Study> {
        let mut shown = Vec::new();
        let mut load = |source: &String| -> Result<Scenario> {
            let scenario = self.changes.load(Some(source))?;
            // Scenarios that share a table share its warnings.
            let mut warnings = scenario.warnings().to_vec();
            warnings.retain(|warning| !shown.contains(warning));
            console::warn(&warnings);
            shown.extend(warnings);
            Ok(scenario)
        };
        let reference = load(&self.reference)?;
        Ok(Study::compare(reference, self.others.iter().map(load).collect::<Result<Vec<_>>>()?))
    }
}

pub(super) fn execute(args: Args, simulator: &Simulator) -> Result<()> {
    args.options.ready(args.study()?, simulator)?.conduct()
}
