//! A finished result folder, read back.

use std::path::Path;

use super::manifest::Manifest;
use super::store::StoredRuns;
use crate::error::{Error, Result};
use crate::measure::places::{Breakdown, Geography, ScenarioPlaces};
use crate::study::Outcome;
use crate::study::plan::Plan;

/// Everything that the tables and the report are made from.
pub(crate) struct Results {
    pub manifest: Manifest,
    pub outcome: Outcome,
    /// For each scenario, with its runs' breakdowns merged; empty unless the plan is detailed.
    places: Vec<(Geography, Breakdown)>,
}

impl Results {
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        let manifest = Manifest::read(folder)?;
        if !manifest.complete {
            return Err(Error::input(
                folder.display().to_string(),
                "this study is not finished",
                "repeat the command that began it, or join its shards with `simcare merge`",
            ));
        }
        let runs = StoredRuns::new(folder, &manifest);
        let outcome = stored_outcome(&manifest.plan, &runs)?;
        Self::with_places(manifest, outcome, &runs)
    }

    pub(super) fn with_places(
        manifest: Manifest,
        outcome: Outcome,
        runs: &StoredRuns,
    ) -> Result<Self> {
        let merged = |case| {
            let (geography, mut sum) = (runs.geography(case)?, Breakdown::default());
            for run in 1..=outcome.runs() as u32 {
                let mut whole = Breakdown::of_cells(geography.cells.len());
                for job in manifest.plan.jobs_of(case, run) {
                    runs.require(job)?.1.inspect(|part| whole.join(part));
                }
                sum.merge(&whole);
            }
            Ok((geography, sum))
        };
        let cases = if manifest.plan.detailed { outcome.scenarios().len() } else { 0 };
        let places = (0..cases).map(merged).collect::<Result<_>>()?;
        Ok(Self { manifest, outcome, places })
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

pub(super) fn stored_outcome(plan: &Plan, runs: &StoredRuns) -> Result<Outcome> {
    Outcome::gather(plan, 1, |jobs| jobs.iter().map(|&job| Ok(runs.require(job)?.0)).collect())
}
