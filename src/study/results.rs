//! The runs of a finished study, with their results by place.

use std::path::Path;

use super::appraisal::places::PlaceFigures;
use super::observed::tables::Observed;
use super::outcome::Outcome;
use super::plan::{Kind, Plan};
use super::stored::Runs;
use crate::error::Result;
use crate::measure::places::{Breakdown, Geography, ScenarioPlaces};
use crate::store::manifest::Manifest;
use crate::store::runs::Store;

/// Everything that the tables and the report are made from.
pub(crate) struct Results {
    pub outcome: Outcome,
    pub observed: Option<Observed>,
    /// Of the program that did the runs.
    pub program_version: String,
    /// For each scenario, with its runs' breakdowns merged; empty unless places were recorded.
    places: Vec<(Geography, Breakdown)>,
    /// For each scenario of a comparison, the figures of each run by area, group and list.
    pub(super) by_place: Vec<Vec<PlaceFigures>>,
}

impl Results {
    /// Reads the finished folder of a run, a comparison, a sweep or a warm-up study.
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        Self::stored(folder, &Manifest::read_complete(folder)?)
    }

    /// From the runs that `folder` has stored for the study of `manifest`.
    pub(super) fn stored(folder: &Path, manifest: &Manifest) -> Result<Self> {
        let (plan, store) = (&Plan::of(manifest, folder)?, &Store::of_folder(folder));
        let results = Self::new(Runs { plan, store }.outcome()?, store, plan.detailed)?;
        let version = manifest.fields()["program_version"].as_str().unwrap_or_default();
        Ok(Self { program_version: version.into(), ..results })
    }

    pub(super) fn new(mut outcome: Outcome, store: &Store, with_places: bool) -> Result<Self> {
        let observed = Observed::kept_in(store)?;
        observed.iter().for_each(|it| outcome.hold_draws_against(&it.figures));
        let (runs, cases) = (Runs { plan: &outcome.plan, store }, 0..outcome.scenarios().len());
        let cases = cases.filter(|_| with_places);
        let mut by_place = vec![Vec::new(); outcome.scenarios().len()];
        let places = cases.map(|case| {
            runs.places(case, 1..=outcome.runs() as u32, |geography, breakdown| {
                let is_compared = outcome.plan.kind == Kind::Compare;
                by_place[case].extend(is_compared.then(|| PlaceFigures::of(geography, breakdown)));
            })
        });
        Ok(Self {
            places: places.collect::<Result<_>>()?,
            by_place,
            observed,
            program_version: env!("CARGO_PKG_VERSION").into(),
            outcome,
        })
    }

    /// One for each scenario, or none for a large sweep.
    pub(crate) fn places(&self) -> Vec<ScenarioPlaces<'_>> {
        let pairs = self.outcome.scenarios().iter().zip(&self.places);
        pairs
            .map(|(scenario, (geography, breakdown))| ScenarioPlaces {
                scenario: &scenario.name,
                geography,
                breakdown,
                runs: &scenario.runs,
            })
            .collect()
    }
}
