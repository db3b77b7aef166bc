//! `simcare locate`.

use std::path::PathBuf;

use super::options::ScenarioArgs;
use super::study::{Asked, FolderArgs, PrecisionArgs, StudyCommand};
use crate::error::{Error, Result};
use crate::scenario::costs::Money;
use crate::study::locate::siting::{Question, Siting};
use crate::study::request;

const EXAMPLES: &str =
    "The screen's criteria are mean_distance, worst_distance, mean_time, worst_time, \
coverage and crowding.

Examples:
  simcare locate eifel/decline-medium --open 2 --screen-only
  simcare locate eifel/decline-medium --set 'registration=()' --open 2 --out sites
  simcare locate my-region/scenario.ron --candidates plots.csv --open 1 --worst-area
  simcare locate my-region/scenario.ron --budget 600000 --role gp,pharmacist --most-deprived
  simcare locate my-region/scenario.ron --close --objective waiting_time_walk_in_min";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(clap::ArgGroup::new("question").required(true).args(["open", "cover", "add_clinician", "budget", "close"])))]
pub(super) struct Args {
    /// Open this many of the candidates
    #[arg(long, value_name = "N")]
    open: Option<usize>,
    /// Open the fewest candidates that give everyone a practice --within the limit
    #[arg(long)]
    cover: bool,
    /// A physicians' table of sites to choose from [default: populated places]
    #[arg(long, value_name = "FILE")]
    candidates: Option<PathBuf>,
    /// Leave out candidates that are nearer than this to one of today's practices, such as 2km
    #[arg(long, value_name = "DISTANCE")]
    min_distance: Option<String>,
    /// Open them in place of today's practices
    #[arg(long, conflicts_with_all = ["add_clinician", "budget", "close"])]
    from_scratch: bool,
    /// Rank today's practices by the good that one more full-timer would do
    #[arg(long)]
    add_clinician: bool,
    /// Find the best mix of added staff, by role and practice, within this yearly sum
    #[arg(long, value_name = "SUM")]
    budget: Option<f64>,
    /// The role of that clinician [default: gp], or the roles that the budget may go to [default: all]
    #[arg(long, value_delimiter = ',', conflicts_with_all = ["open", "cover", "close"])]
    role: Vec<String>,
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
    /// Take the objective in the most deprived fifth of the people
    #[arg(long, conflicts_with_all = ["screen_only", "worst_area"])]
    most_deprived: bool,
    /// Stop after the screen, and simulate nothing
    #[arg(long)]
    screen_only: bool,
    /// The criteria that fill the shortlist in turns [default: crowding,mean_distance]
    #[arg(long, value_name = "CRITERION", value_delimiter = ',')]
    screen: Vec<String>,
    /// How near a practice covers a person, such as 5km or 15min [default: the catchment]
    #[arg(long, value_name = "LIMIT")]
    within: Option<String>,
    /// How many options the screen keeps
    #[arg(long, value_name = "N", default_value_t = Siting::default().shortlist)]
    shortlist: usize,
    /// How many of them get fresh runs
    #[arg(long, value_name = "N", default_value_t = Siting::default().finalists)]
    finalists: usize,
    /// Show this indicator too; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    indicator: Vec<String>,
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    precision: PrecisionArgs,
    #[command(flatten)]
    folder: FolderArgs,
}

impl StudyCommand for Args {
    fn asked(&self) -> Result<Asked> {
        let siting = Siting {
            question: match self.open {
                Some(count) => Question::Open { count, from_scratch: self.from_scratch },
                None if self.cover => Question::Cover { from_scratch: self.from_scratch },
                None if self.close => Question::Close,
                None => match (self.budget, &self.role[..]) {
                    (Some(budget), roles) => {
                        Question::Spend { budget: Money(budget), roles: roles.into() }
                    }
                    (None, []) => Question::AddClinician { role: "gp".into() },
                    (None, [role]) => Question::AddClinician { role: role.clone() },
                    _ => {
                        return Err(Error::option(
                            "role",
                            "one clinician has one role",
                            "name one, or give the option `budget`",
                        ));
                    }
                },
            },
            candidates: self.candidates.clone(),
            min_distance: self.min_distance.clone(),
            objective: self.objective.clone(),
            higher_is_better: self.better.as_ref().map(|better| better == "more"),
            worst_area: self.worst_area,
            most_deprived: self.most_deprived,
            screen_only: self.screen_only,
            screen: self.screen.clone(),
            within: self.within.clone(),
            shortlist: self.shortlist,
            finalists: self.finalists,
            indicators: self.indicator.clone(),
        };
        // A region that is planned from nothing has no physicians but the candidates.
        let mut scenario = self.scenario.clone();
        if self.from_scratch && scenario.scenario.is_none() && scenario.changes.physicians.is_none()
        {
            scenario.changes.physicians.clone_from(&self.candidates);
        }
        let request = scenario.ask(request::Question::Locate(siting))?;
        Ok(self.folder.add_to(self.precision.add_to(request)))
    }
}
