//! The figure that ranks the options, and its value in a run.

use serde::{Deserialize, Serialize};

use super::siting::{Question, Siting};
use crate::error::{Error, Result};
use crate::measure::places::experience::{MEASURES, Measure};
use crate::measure::places::{Breakdown, Geography, ScenarioPlaces};
use crate::study::objective::{DEFAULT, higher_is_better};
use crate::study::plan::Plan;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Objective {
    pub name: String,
    pub label: String,
    pub unit: String,
    pub higher_is_better: bool,
    pub worst_area: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub most_deprived: bool,
}

impl Objective {
    pub(crate) fn new(siting: &Siting, plan: &Plan) -> Result<Self> {
        let indicator =
            plan.indicator("objective", siting.objective.as_deref().unwrap_or(DEFAULT))?;
        let by_area = || MEASURES.iter().map(|(name, _)| *name);
        if siting.is_by_place() && by_area().all(|name| name != indicator.name) {
            let known: Vec<_> = by_area().filter(|name| plan.indicator("", name).is_ok()).collect();
            let message = format!("`{}` is not recorded by area", indicator.name);
            return Err(Error::option(
                if siting.worst_area { "worst_area" } else { "most_deprived" },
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
            most_deprived: siting.most_deprived,
        })
    }

    /// What to multiply by so that the option to be ranked first has the least value.
    pub(crate) fn sign(&self, question: &Question) -> f64 {
        if self.higher_is_better == (*question == Question::Close) { 1.0 } else { -1.0 }
    }

    /// Whether it takes results by place.
    pub(crate) fn is_by_place(&self) -> bool {
        self.worst_area || self.most_deprived
    }

    /// Where it is taken, to follow its name in a sentence.
    pub(crate) fn place(&self) -> &'static str {
        match (self.worst_area, self.most_deprived) {
            (true, _) => " in the worst-off area",
            (_, true) => " in the most deprived fifth",
            _ => "",
        }
    }

    /// In one run, of the most deprived fifth, or of the area that fares worst in it.
    pub(crate) fn by_place(&self, geography: &Geography, breakdown: &Breakdown) -> Option<f64> {
        let measure = Measure::named(&self.name)?;
        let places = ScenarioPlaces { scenario: "", geography, breakdown, runs: &[] };
        if self.most_deprived {
            return places
                .cohorts()
                .iter()
                .find(|it| it.fifth == Some(1))?
                .experience
                .value(measure);
        }
        let values =
            places.areas().into_iter().filter_map(|(_, area)| area.experience.value(measure));
        values.reduce(if self.higher_is_better { f64::min } else { f64::max })
    }
}
