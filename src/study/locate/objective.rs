//! The figure that ranks the options, and its value in a run.

use serde::{Deserialize, Serialize};

use super::siting::{Question, Siting};
use crate::error::{Error, Result};
use crate::measure::places::experience::{MEASURES, Measure};
use crate::measure::places::{Breakdown, Geography, ScenarioPlaces};
use crate::study::Estimate;
use crate::study::plan::Plan;

pub(super) const DEFAULT: &str = "unmet_need_pct";
/// Of any other indicator, less is taken to be better.
const MORE_IS_BETTER: [&str; 5] =
    ["continuity_pct", "same_day_pct", "appointments_per_patient", "treatments", "capacity_hours"];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Objective {
    pub name: String,
    pub label: String,
    pub unit: String,
    pub higher_is_better: bool,
    pub worst_area: bool,
}

/// The objective in each run of one scenario.
pub(crate) type Sample = Vec<Option<f64>>;

pub(super) fn higher_is_better(indicator: &str) -> bool {
    MORE_IS_BETTER.contains(&indicator)
}

impl Objective {
    pub(crate) fn new(siting: &Siting, plan: &Plan) -> Result<Self> {
        let indicator =
            plan.indicator("objective", siting.objective.as_deref().unwrap_or(DEFAULT))?;
        let by_area = || MEASURES.iter().map(|(name, _)| *name);
        if siting.worst_area && by_area().all(|name| name != indicator.name) {
            let known: Vec<_> = by_area().filter(|name| plan.indicator("", name).is_ok()).collect();
            let message = format!("`{}` is not recorded by area", indicator.name);
            return Err(Error::option(
                "worst_area",
                message,
                format!("choose from {}", known.join(", ")),
            ));
        }
        Ok(Self {
            name: indicator.name.clone(),
            label: indicator.label.clone(),
            unit: indicator.unit.clone(),
            higher_is_better: siting.higher_is_better.unwrap_or(higher_is_better(&indicator.name)),
            worst_area: siting.worst_area,
        })
    }

    /// What to multiply by so that the option to be ranked first has the least value.
    pub(crate) fn sign(&self, question: &Question) -> f64 {
        if self.higher_is_better == (*question == Question::Close) { 1.0 } else { -1.0 }
    }

    /// In one run, of the area that fares worst in it.
    pub(crate) fn of_worst_area(
        &self,
        geography: &Geography,
        breakdown: &Breakdown,
    ) -> Option<f64> {
        let measure = Measure::named(&self.name)?;
        let areas = ScenarioPlaces { scenario: "", geography, breakdown, runs: &[] }.areas();
        let values = areas.iter().filter_map(|(_, area)| area.experience.value(measure));
        values.reduce(if self.higher_is_better { f64::min } else { f64::max })
    }
}

pub(super) fn level(sample: &Sample) -> Estimate {
    Estimate::of(&sample.iter().flatten().copied().collect::<Vec<_>>())
}

/// `one` less `other`, over the runs that both have.
pub(super) fn paired(one: &Sample, other: &Sample) -> Estimate {
    level(&one.iter().zip(other).map(|(one, other)| Some((*one)? - (*other)?)).collect())
}
