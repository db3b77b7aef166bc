//! `simcare locate`.

use std::path::PathBuf;

use super::console;
use super::options::{ExecutionArgs, ScenarioArgs};
use super::progress::Progress;
use crate::error::Result;
use crate::output::siting::Conduct;
use crate::run::Simulator;
use crate::study::Study;
use crate::study::locate::criterion::{Criterion, Limit};
use crate::study::locate::{Question, Siting};
use crate::study::precision::{Precision, Target};

const EXAMPLES: &str =
    "The screen's criteria are mean_distance, worst_distance, mean_time, worst_time, \
coverage and crowding.

Examples:
  simcare locate eifel/decline-medium --open 2 --screen-only
  simcare locate eifel/decline-medium --set 'registration=()' --open 2 --out sites
  simcare locate my-region/scenario.ron --candidates plots.csv --open 1 --worst-area
  simcare locate my-region/scenario.ron --close --objective waiting_time_walk_in_min";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(clap::ArgGroup::new("question").required(true).args(["open", "add_clinician", "close"])))]
pub(super) struct Args {
    /// Open this many of the candidates
    #[arg(long, value_name = "N")]
    open: Option<usize>,
    /// A physicians' table of sites to choose from [default: populated places]
    #[arg(long, value_name = "FILE")]
    candidates: Option<PathBuf>,
    /// Open them in place of today's practices
    #[arg(long, conflicts_with_all = ["add_clinician", "close"])]
    from_scratch: bool,
    /// Rank today's practices by the good that one more full-timer would do
    #[arg(long)]
    add_clinician: bool,
    /// The role of that clinician [default: gp]
    #[arg(long, conflicts_with_all = ["open", "close"])]
    role: Option<String>,
    /// Rank today's practices by the harm that their closure would do
    #[arg(long)]
    close: bool,
    /// The indicator to rank by [default: unmet_need_pct]; with --screen-only, the criterion
    /// [default: mean_distance]
    #[arg(long, value_name = "INDICATOR")]
    objective: Option<String>,
    /// Whether more or less of the objective is better, if not as usual
    #[arg(long, value_parser = ["more", "less"], conflicts_with = "screen_only")]
    better: Option<String>,
    /// Take the objective in the worst-off area, and not in the whole region
    #[arg(long, conflicts_with = "screen_only")]
    worst_area: bool,
    /// Stop after the screen, and simulate nothing
    #[arg(long)]
    screen_only: bool,
    /// The criteria that fill the shortlist in turns [default: crowding,mean_distance]
    #[arg(long, value_name = "CRITERION", value_delimiter = ',')]
    screen: Vec<Criterion>,
    /// How near a practice covers a person, such as 5km or 15min [default: the catchment]
    #[arg(long, value_name = "LIMIT")]
    within: Option<Limit>,
    /// How many options the screen keeps
    #[arg(long, value_name = "N", default_value_t = Siting::SHORTLIST)]
    shortlist: usize,
    /// How many of them get fresh runs
    #[arg(long, value_name = "N", default_value_t = Siting::FINALISTS)]
    finalists: usize,
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// Store each run, and write the options and the report here; the same command goes on after
    /// a break
    #[arg(long, value_name = "DIR", help_heading = "Study")]
    out: Option<PathBuf>,
    /// Write over a folder that holds a different question or other files
    #[arg(long, requires = "out", help_heading = "Study")]
    force: bool,
    /// Add runs of the finalists until intervals are this narrow: NAME=1%, NAME=0.5 or 1%
    #[arg(long, value_name = "TARGET", value_delimiter = ',', help_heading = "Study")]
    precision: Vec<Target>,
    /// The most runs that --precision may go to
    #[arg(
        long,
        value_name = "N",
        default_value_t = 200,
        requires = "precision",
        help_heading = "Study"
    )]
    max_runs: u32,
    /// Show this indicator too; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',', help_heading = "Study")]
    indicator: Vec<String>,
    #[command(flatten)]
    execution: ExecutionArgs,
}

impl Args {
    fn siting(&self) -> Siting {
        Siting {
            question: match self.open {
                Some(count) => Question::Open { count, from_scratch: self.from_scratch },
                None if self.close => Question::Close,
                None => Question::AddClinician { role: self.role.clone().unwrap_or("gp".into()) },
            },
            candidates: self.candidates.clone(),
            objective: self.objective.clone(),
            higher_is_better: self.better.as_ref().map(|better| better == "more"),
            worst_area: self.worst_area,
            screen_only: self.screen_only,
            screen: self.screen.clone(),
            within: self.within,
            shortlist: self.shortlist,
            finalists: self.finalists,
            indicators: self.indicator.clone(),
        }
    }

    fn tune(&self, study: Study) -> Study {
        let mut study = study.threads(self.execution.threads());
        if let Some(limit) = self.execution.max_memory {
            study = study.max_memory(limit);
        }
        if self.precision.is_empty() {
            return study;
        }
        study.precision(Precision { targets: self.precision.clone(), max_runs: self.max_runs })
    }
}

pub(super) fn execute(mut args: Args, simulator: &Simulator) -> Result<()> {
    // A region that is planned from nothing has no physicians but the candidates.
    let changes = &mut args.scenario.changes;
    if args.from_scratch && args.scenario.scenario.is_none() && changes.physicians.is_none() {
        changes.physicians.clone_from(&args.candidates);
    }
    let scenario = args.scenario.load()?;
    console::warn(scenario.warnings());
    let (tune, out, force) = (&|study| args.tune(study), args.out.as_deref(), args.force);
    let (answer, _) = args
        .siting()
        .conduct(&scenario, &Conduct { simulator, tune, out, force, watcher: &Progress::new() })?;
    console::print(&if args.execution.json { answer.to_json() } else { answer.to_string() })?;
    console::warn(&answer.problems());
    Ok(())
}
