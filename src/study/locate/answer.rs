//! The answer to a siting question, as plain data that a folder can keep.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::criterion::{Criterion, Figures, Limit};
use super::objective::Objective;
use super::siting::Question;
use crate::error::Problem;
use crate::measure::indicators::result::Indicator;
use crate::scenario::costs::Money;
use crate::study::Estimate;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Answer {
    pub scenario: String,
    pub question: Question,
    /// Where a budget is spent, that of all amounts.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub currency: String,
    pub screen: Screening,
    /// `None` if there was only the screen.
    pub simulation: Option<Simulation>,
    /// Best first; for closures, the most harmful first. Finalists come before the others.
    pub options: Vec<Ranked>,
    pub candidates: Vec<Candidate>,
    pub warnings: Vec<Problem>,
}

/// A place among which the question chooses.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Candidate {
    pub id: String,
    pub name: String,
    /// That of the nearest cell.
    pub area: String,
    pub lat: f64,
    pub lon: f64,
}

/// How the shortlist came about.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Screening {
    pub criteria: Vec<Criterion>,
    pub within: Limit,
    /// Whether every set of candidates was tried.
    pub exact: bool,
    /// Whether the candidates are populated places, for want of a file.
    pub proposed: bool,
    pub today: Figures,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Simulation {
    pub objective: Objective,
    /// What is shown beside the objective.
    pub beside: Vec<Indicator>,
    /// Of each finalist.
    pub runs: usize,
    /// Of all options and today, to choose the finalists.
    pub selection_runs: usize,
    pub warmup_years: f64,
    pub horizon_years: f64,
    pub seed: u64,
    /// The objective without any change.
    pub today: Estimate,
    pub today_indicators: BTreeMap<String, Estimate>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Ranked {
    /// From 1.
    pub rank: usize,
    /// The ids of what it opens, enlarges or closes.
    pub sites: Vec<String>,
    pub name: String,
    pub screen: Figures,
    /// Of the staff that it adds, where a budget is spent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost_per_year: Option<Money>,
    #[serde(flatten)]
    pub trial: Option<Trial>,
}

/// What the runs say of an option. For one that is no finalist, they are those of the selection.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Trial {
    pub finalist: bool,
    pub runs: usize,
    pub objective: Estimate,
    /// Of the objective from today's, paired.
    pub change: Estimate,
    /// The ranks of the finalists from whom the runs cannot tell this one.
    pub tied_with: Vec<usize>,
    /// Like the next two, empty unless this is a finalist.
    pub indicators: BTreeMap<String, Estimate>,
    /// From today's, paired.
    pub changes: BTreeMap<String, Estimate>,
    /// From the first option's, paired.
    pub against_first: BTreeMap<String, Estimate>,
}

impl Answer {
    pub(crate) fn finalists(&self) -> impl Iterator<Item = (&Ranked, &Trial)> {
        let tried = self.options.iter().filter_map(|option| Some((option, option.trial.as_ref()?)));
        tried.filter(|(_, trial)| trial.finalist)
    }
}
