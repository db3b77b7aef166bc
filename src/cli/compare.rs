//! `simcare compare`.

use super::options::Changes;
use super::study::{Asked, StudyArgs, StudyCommand};
use crate::error::Result;
use crate::study::request::{Question, Request};

const EXAMPLES: &str = "The options apply to every scenario.

Examples:
  simcare compare eifel/baseline eifel/decline-medium
  simcare compare today.ron new-practice.ron longer-hours.ron --out results
  simcare compare today.ron two-gps.ron hub.ron --assumptions 20 --out results
  simcare compare eifel/baseline eifel/aging-short --runs 5 --precision treatments=10";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The scenario to compare with: a RON file, or a built-in name
    reference: String,
    /// The scenarios to set against it
    #[arg(required = true, value_name = "SCENARIO")]
    others: Vec<String>,
    /// Repeat the comparison on N draws of the assumptions that are `uncertain`, with one run each
    #[arg(long, value_name = "N")]
    assumptions: Option<u32>,
    /// The indicator by which the options are judged [default: unmet_need_pct]
    #[arg(long, value_name = "INDICATOR")]
    objective: Option<String>,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    options: StudyArgs,
}

impl StudyCommand for Args {
    fn asked(&self) -> Result<Asked> {
        let sources = [&self.reference].into_iter().chain(&self.others);
        let scenarios = sources.map(|source| self.changes.applied_to(Some(source))).collect();
        let (assumptions, objective) = (self.assumptions, self.objective.clone());
        Ok(self.options.add_to(Request {
            scenarios,
            assumptions,
            objective,
            ..Request::new(Question::Compare)
        }))
    }
}
