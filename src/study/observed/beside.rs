//! Each scenario of a study beside what was observed.

use std::path::PathBuf;

use serde_json::Value;

use super::figures::{known, simulated};
use super::lists::ByPractice;
use super::practices::Practices;
use super::tables::Observed;
use crate::error::Result;
use crate::load::observed::figures::Figure;
use crate::scenario::fitted::{self, Fitted};
use crate::study::results::Results;
use crate::study::statistics::Estimate;
use crate::study::watcher::Watcher;

/// The figures that observed registrations give: name, label and percentile.
pub(crate) const LINES: [(&str, &str, Option<usize>); 3] = [
    ("line_to_practice_km", "Straight line to the practice", None),
    ("line_to_practice_median_km", "Straight line to the practice, median", Some(50)),
    ("line_to_practice_p90_km", "Straight line to the practice, 90th percentile", Some(90)),
];

/// One scenario beside what was observed.
pub(crate) struct Beside<'a> {
    pub scenario: &'a str,
    /// Every setting of the scenario.
    pub settings: &'a Value,
    pub fitted: Fitted,
    pub pairs: Vec<Pair>,
    pub practices: Practices,
}

/// An observed figure and the simulated one.
#[derive(Clone, Debug)]
pub(crate) struct Pair {
    pub figure: Figure,
    pub simulated: Estimate,
    /// Whether the scenario was fitted to this figure, so that agreement is no test.
    pub fitted: bool,
}

impl Pair {
    /// `None` without a tolerance.
    pub(crate) fn is_met(&self) -> Option<bool> {
        let within = self.figure.miss(self.simulated.mean).is_some_and(|miss| miss.abs() <= 1.0);
        self.figure.tolerance.map(|_| within)
    }

    pub(crate) fn verdict(&self) -> &'static str {
        self.is_met().map_or("", |met| if met { "met" } else { "missed" })
    }
}

impl<'a> Beside<'a> {
    /// One for each scenario, or none if the study was given no observations.
    pub(crate) fn all(results: &'a Results) -> Vec<Self> {
        let Some(observed) = &results.observed else { return Vec::new() };
        let places = results.places();
        let scenarios = results.outcome.scenarios().iter().enumerate();
        let beside = scenarios.map(|(case, scenario)| {
            let settings = results.outcome.plan.settings(case);
            let fitted: Fitted =
                serde_json::from_value(settings[fitted::SECTION].clone()).unwrap_or_default();
            let estimates = simulated(&observed.figures, &scenario.runs, places.get(case));
            let pairs = observed.figures.iter().zip(estimates).map(|(figure, simulated)| Pair {
                figure: figure.clone(),
                simulated,
                fitted: fitted.targets.contains(&figure.name()),
            });
            let practices =
                places.get(case).map(|of| Practices::of(observed, of)).unwrap_or_default();
            let pairs = pairs.collect();
            let mut beside = Self { scenario: &scenario.name, settings, pairs, fitted, practices };
            beside.add_distances();
            beside
        });
        beside.collect()
    }

    /// Whether its lists come from observed ones, by a fit or as they are.
    pub(crate) fn has_fitted_lists(&self) -> bool {
        self.fitted.targets.iter().any(|name| name == fitted::REGISTRATIONS)
            || !self.settings["registration"]["file"].is_null()
    }

    fn add_distances(&mut self) {
        let Some(both) = &self.practices.distances else { return };
        for (name, _, percentile) in LINES {
            let [seen, simulated] =
                both.each_ref().map(|of| percentile.map_or(of.mean, |at| of.percentiles[at - 1]).0);
            let figure = Figure {
                indicator: name.into(),
                area: None,
                value: seen,
                tolerance: None,
                fit: false,
            };
            let (simulated, fitted) = (Estimate::of(&[simulated]), self.has_fitted_lists());
            self.pairs.push(Pair { figure, simulated, fitted });
        }
    }

    /// What is compared practice by practice: its name, and the overlap of its flows.
    pub(crate) fn by_practice(
        &self,
    ) -> impl Iterator<Item = (&'static str, &ByPractice, Option<f64>)> {
        let Practices { scores, lists, appointments, .. } = &self.practices;
        let overlap = scores.map(|scores| scores.flow_overlap_pct);
        let lists = lists.iter().map(move |pairs| ("lists", pairs, overlap));
        lists.chain(appointments.iter().map(|pairs| ("appointments", pairs, None)))
    }
}

impl Results {
    /// Reads tables of observations for a study that is finished.
    pub(crate) fn read_observed(
        &self,
        files: &[PathBuf],
        watcher: &dyn Watcher,
    ) -> Result<Observed> {
        let places = self.places();
        let areas: Vec<String> = places.iter().flat_map(|it| it.geography.areas.clone()).collect();
        let mut known =
            known(self.outcome.indicators(), (!places.is_empty()).then_some(&areas[..]));
        for of in &places {
            let cells = (0..of.geography.cells.len()).map(|at| of.geography.cell_id(at));
            known.add(cells, of.practices().iter().map(|it| it.practice().id.clone()));
        }
        Observed::read(files, &known, watcher)
    }
}
