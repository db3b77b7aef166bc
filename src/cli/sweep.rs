//! `simcare sweep`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::options::ScenarioArgs;
use super::study::{Asked, StudyArgs, StudyCommand};
use crate::error::Result;
use crate::study::Points;
use crate::study::request::Question;

const EXAMPLES: &str = "VALUES is one of:
  20,40,60     a list
  20..60       a range: 5 values in a grid, its two ends one at a time
  20..60:9     9 evenly spaced values
  10%          a range around the scenario's value, or around each number of a group of keys

Examples:
  simcare sweep eifel/baseline --vary travel.speed_kmh=30,60 --vary service.buffer_minutes=0..60:3
  simcare sweep eifel/baseline --vary travel.speed_kmh=30..90 --latin-hypercube 40 --runs 2
  simcare sweep eifel/baseline --vary service=10% --vary walk_in.arrival=10% --one-at-a-time
  simcare sweep eifel/baseline --design samples.csv --runs 1 --out results";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A key of the scenario and the values to try; repeat it for every combination
    #[arg(long, value_name = "KEY=VALUES", required_unless_present = "design")]
    vary: Vec<String>,
    /// Sample N points instead of taking every combination
    #[arg(long, visible_alias = "lhs", value_name = "N", conflicts_with = "one_at_a_time")]
    latin_hypercube: Option<NonZeroUsize>,
    /// Change one key at a time, and rank the keys by their effect
    #[arg(long)]
    one_at_a_time: bool,
    /// Take the points from a table with the keys as its header
    #[arg(long, value_name = "FILE", conflicts_with_all = ["vary", "latin_hypercube", "one_at_a_time"])]
    design: Option<PathBuf>,
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    options: StudyArgs,
}

impl StudyCommand for Args {
    fn asked(&self) -> Result<Asked> {
        let points = match (&self.design, self.latin_hypercube) {
            (Some(file), _) => Points::file(file),
            (_, Some(count)) => Points::latin_hypercube(&self.vary, count)?,
            _ if self.one_at_a_time => Points::one_at_a_time(&self.vary)?,
            _ => Points::grid(&self.vary)?,
        };
        Ok(self.options.add_to(self.scenario.ask(Question::Sweep(points))?))
    }
}
