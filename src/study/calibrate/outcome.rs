//! What a calibration has found.

use super::anchor::Anchored;
use super::choice::ChoiceRule;
use super::diagnosis::Hold;
use super::search::Search;
use super::service::ServiceFit;
use crate::error::Problem;
use crate::scenario::Scenario;
use crate::study::observed::beside::Pair;
use crate::study::outcome::Outcome;

/// The outcome of a [`Calibration`](crate::study::Calibration). Displaying it gives the command
/// line's text.
#[derive(Clone, Debug)]
pub struct Calibrated {
    /// With the fitted values.
    pub(crate) scenario: Scenario,
    /// The overrides that give those values.
    pub(crate) overrides: Vec<String>,
    pub(crate) ron: String,
    pub(crate) services: Vec<ServiceFit>,
    /// Empty unless the choice of practice was fitted.
    pub(crate) choice: Vec<ChoiceRule>,
    /// `None` without keys to vary.
    pub(crate) search: Option<Search>,
    /// The runs at each of the search's points.
    pub(crate) search_runs: u32,
    /// For each parameter of the search.
    pub(crate) holds: Vec<Hold>,
    pub(crate) anchored: Option<Anchored>,
    /// The runs on fresh seeds; `None` without targets.
    pub(crate) check: Option<Outcome>,
    /// Each row of the targets, beside those runs.
    pub(crate) pairs: Vec<Pair>,
    /// What the plugins and the readers of the calibration's own tables had to say.
    pub(crate) remarks: Vec<Problem>,
}

impl Calibrated {
    /// The scenario with the fitted values.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The text of `calibrated.ron`. Without a folder, its paths start from the working folder.
    pub fn to_ron(&self) -> &str {
        &self.ron
    }

    /// Whether every target is within its tolerance on fresh seeds. Those held out do not count.
    pub fn meets_targets(&self) -> bool {
        self.targets().all(|pair| pair.is_met() == Some(true))
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = &Pair> {
        self.pairs.iter().filter(|pair| pair.figure.fit)
    }
}
