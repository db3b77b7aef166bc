//! A siting question, and how it is to be answered.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::criterion::{Criterion, Limit};
use super::spend;
use crate::engine::time::Years;
use crate::error::{Error, Result};
use crate::scenario::Scenario;
use crate::scenario::costs::Money;
use crate::scenario::place::Km;
use crate::scenario::suggest::excerpt;

/// With lists, differences between options are level from the second year, and the figures
/// themselves a little later.
const SELECTION_WARMUP: Years = Years(2.0);
const FINAL_WARMUP: Years = Years(5.0);
/// Sets the selection's seed apart from the finalists'.
const OTHER_SEED: u64 = 0x5EED_0000;
/// The most that the screen can choose in reasonable time.
pub(super) const MAX_OPEN: usize = 500;
const MAX_SHORTLIST: usize = 200;

/// What is to be decided.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", tag = "kind")]
pub(crate) enum Question {
    /// Which `count` candidates to open, beside today's practices or in place of them.
    Open {
        count: usize,
        #[serde(default)]
        from_scratch: bool,
    },
    /// The fewest candidates that give everyone a practice within the limit.
    Cover {
        #[serde(default)]
        from_scratch: bool,
    },
    /// Where one more full-timer of a role does most good.
    AddClinician { role: String },
    /// Which staff to add where, within a yearly `budget`. Without `roles`, all that have a cost.
    Spend {
        budget: Money,
        #[serde(default)]
        roles: Vec<String>,
    },
    /// Which closure does most harm.
    Close,
}

impl Question {
    /// Whether it chooses among candidates, and not among today's practices.
    pub(crate) fn opens(&self) -> bool {
        matches!(self, Self::Open { .. } | Self::Cover { .. })
    }

    pub(crate) fn is_from_scratch(&self) -> bool {
        matches!(self, Self::Open { from_scratch: true, .. } | Self::Cover { from_scratch: true })
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Siting {
    pub question: Question,
    /// A physicians' table. Without one, populated places are proposed.
    pub candidates: Option<PathBuf>,
    /// Such as `2km`: candidates that are nearer to one of today's practices are left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_distance: Option<String>,
    /// An indicator, or a criterion if there is only the screen.
    pub objective: Option<String>,
    /// `None` leaves it to the indicator.
    pub higher_is_better: Option<bool>,
    /// Whether the objective is that of the worst-off area.
    pub worst_area: bool,
    /// Whether it is that of the most deprived fifth of the people.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub most_deprived: bool,
    pub screen_only: bool,
    /// The criteria that take turns to fill the shortlist; the usual ones if empty.
    pub screen: Vec<String>,
    /// Of the criterion `coverage`, such as `5km`; the yardsticks' catchment if absent.
    pub within: Option<String>,
    pub shortlist: usize,
    /// How many options get fresh runs.
    pub finalists: usize,
    /// Indicators to show beside the objective, waiting and travel.
    pub indicators: Vec<String>,
}

impl Default for Siting {
    fn default() -> Self {
        Self {
            question: Question::Close,
            candidates: None,
            min_distance: None,
            objective: None,
            higher_is_better: None,
            worst_area: false,
            most_deprived: false,
            screen_only: false,
            screen: Vec::new(),
            within: None,
            shortlist: 10,
            finalists: 3,
            indicators: Vec::new(),
        }
    }
}

impl Siting {
    /// What a folder must agree in to be that of this question.
    pub(super) fn identity(&self) -> Result<Value> {
        let mut identity = json!(self);
        (identity["screen"], identity["within"]) = (json!(self.named()?), json!(self.limit()?));
        let fields = identity.as_object_mut().expect("it is a struct");
        fields.retain(|key, _| key != "candidates" && key != "indicators");
        Ok(identity)
    }

    /// Whether the objective takes results by place.
    pub(super) fn is_by_place(&self) -> bool {
        self.worst_area || self.most_deprived
    }

    /// The criteria that were asked for by name.
    pub(super) fn named(&self) -> Result<Vec<Criterion>> {
        self.screen.iter().map(|name| Error::parse("screen", name)).collect()
    }

    pub(super) fn limit(&self) -> Result<Option<Limit>> {
        self.within.as_deref().map(|limit| Error::parse("within", limit)).transpose()
    }

    pub(super) fn least_km(&self) -> Result<Option<Km>> {
        let in_km = |text: &str| match text.parse() {
            Ok(Limit::Km(km)) => Ok(km),
            _ => {
                let message = format!("`{}` is no distance", excerpt(text));
                Err(Error::option("min_distance", message, "give one such as 2km or 800m"))
            }
        };
        self.min_distance.as_deref().map(in_km).transpose()
    }

    /// The overrides of the selection and of the final runs. A scenario with lists gets a short
    /// warm-up unless it states its own.
    pub(crate) fn overrides(scenario: &Scenario) -> [Vec<String>; 2] {
        let settings = &scenario.0.settings;
        let is_short =
            settings.get("registration").is_some() && settings.origin("warmup_years") == 0;
        let warmup = |years: Years| is_short.then(|| format!("warmup_years={}", years.0));
        let seed = format!("seed={}", scenario.parameters().seed ^ OTHER_SEED);
        [
            warmup(SELECTION_WARMUP).into_iter().chain([seed]).collect(),
            warmup(FINAL_WARMUP).into_iter().collect(),
        ]
    }

    pub(super) fn check(&self, today: &Scenario) -> Result<()> {
        if self.most_deprived && today.region().cells.iter().all(|cell| cell.deprivation.is_none())
        {
            let remedy =
                "give the population a column `deprivation`, and the scenario that section";
            return Err(Error::option("most_deprived", "nobody's deprivation is known", remedy));
        }
        if self.most_deprived && self.worst_area {
            return Err(Error::option(
                "most_deprived",
                "the option `worst_area` is given too",
                "leave one out",
            ));
        }
        if let Question::Spend { budget, roles } = &self.question {
            spend::prices(today, *budget, roles)?;
            if self.screen_only {
                return Err(Error::option(
                    "budget",
                    "only runs can tell roles apart",
                    "leave the option `screen_only` out",
                ));
            }
        }
        let count = if let Question::Open { count, .. } = self.question { count } else { 1 };
        for (option, value, most) in [
            ("open", count, MAX_OPEN),
            ("shortlist", self.shortlist, MAX_SHORTLIST),
            ("finalists", self.finalists, MAX_SHORTLIST),
        ] {
            if !(1..=most).contains(&value) {
                let remedy = format!("give a number from 1 to {most}");
                return Err(Error::option(option, format!("{value} is out of range"), remedy));
            }
        }
        if self.candidates.is_some() && !self.question.opens() {
            let message = "this question is about today's practices";
            return Err(Error::option("candidates", message, "leave it out, or ask where to open"));
        }
        if self.min_distance.is_some()
            && (!self.question.opens() || self.question.is_from_scratch())
        {
            let message = "it is for sites that open beside today's practices";
            return Err(Error::option("min_distance", message, "leave it out"));
        }
        Ok(())
    }

    /// Never empty. The first ranks the options if there is only the screen.
    pub(super) fn criteria(&self) -> Result<Vec<Criterion>> {
        use Criterion::{Coverage, Crowding, MeanDistance, WorstDistance};
        let is_staffing =
            matches!(self.question, Question::AddClinician { .. } | Question::Spend { .. });
        let named = self.objective.as_deref().filter(|_| self.screen_only).map(|name| {
            name.parse().map_err(|remedy: String| {
                Error::option("objective", "without runs there are no indicators", remedy)
            })
        });
        let mut criteria: Vec<Criterion> = named.transpose()?.into_iter().collect();
        criteria.extend(self.named()?);
        if is_staffing && criteria.iter().any(|criterion| *criterion != Crowding) {
            let message = "one more clinician shortens nobody's way";
            return Err(Error::option("add_clinician", message, "screen by `crowding`"));
        }
        let is_cover = matches!(self.question, Question::Cover { .. });
        if is_cover && criteria.iter().any(|criterion| *criterion != Coverage) {
            let message = "other criteria would leave people uncovered";
            return Err(Error::option("cover", message, "screen by `coverage`"));
        }
        Ok(match () {
            () if is_cover => vec![Coverage],
            () if !criteria.is_empty() => criteria,
            () if is_staffing => vec![Crowding],
            () if self.screen_only => vec![MeanDistance],
            () if self.worst_area => vec![Crowding, MeanDistance, WorstDistance],
            () => vec![Crowding, MeanDistance],
        })
    }
}
