//! What was observed, and the simulated figures that belong beside it.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::outcome::observed;
use super::prepared::Prepared;
use super::statistics::Estimate;
use crate::error::{Error, Problem, Result};
use crate::input::observed::figures::{self, Figure, Known};
use crate::input::side_table::SideTable;
use crate::measure::indicators::result::{Indicator, RunResult};
use crate::measure::places::ScenarioPlaces;
use crate::measure::places::experience::MEASURES;
use crate::scenario::InputFile;

/// Everything that the files of `--observed` hold.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Observed {
    pub files: Vec<InputFile>,
    pub figures: Vec<Figure>,
}

impl Observed {
    /// Returns warnings too.
    pub(crate) fn read(paths: &[PathBuf], known: &Known) -> Result<(Self, Vec<Problem>)> {
        let (mut observed, mut warnings) = (Self::default(), Vec::new());
        for path in paths {
            warnings.extend(observed.add(path, known)?);
        }
        Ok((observed, warnings))
    }

    fn add(&mut self, path: &Path, known: &Known) -> Result<Vec<Problem>> {
        let table = SideTable::at(path, "--observed", &figures::NEEDED)?;
        self.files.push(table.record()?);
        let (figures, warnings) = figures::read(table, known, false)?;
        for figure in figures {
            if self.figures.iter().any(|other| other.name() == figure.name()) {
                let message = format!("an earlier file has `{}` already", figure.name());
                return Err(Error::input(path.display().to_string(), message, "keep one of them"));
            }
            self.figures.push(figure);
        }
        Ok(warnings)
    }
}

impl Prepared {
    /// Reads the files of `--observed`, before any run.
    pub(crate) fn observed(&self, paths: &[PathBuf]) -> Result<(Observed, Vec<Problem>)> {
        let bases =
            self.sources.iter().take(if self.plan.sweep.is_some() { 1 } else { usize::MAX });
        let areas: Vec<String> = bases.flat_map(|it| it.base.region().areas.clone()).collect();
        Observed::read(
            paths,
            &known(&self.plan.indicators, self.plan.detailed.then_some(&areas[..])),
        )
    }
}

/// The figures that a study has. Without results by place it has no `areas`.
pub(crate) fn known(indicators: &[Indicator], areas: Option<&[String]>) -> Known {
    let measures = MEASURES.iter().filter(|_| areas.is_some());
    let for_areas: Vec<String> = measures.map(|(name, _)| (*name).into()).collect();
    let mut for_region: Vec<String> = indicators.iter().map(|it| it.name.clone()).collect();
    for name in &for_areas {
        if !for_region.contains(name) {
            for_region.push(name.clone());
        }
    }
    Known { for_region, for_areas, areas: areas.unwrap_or_default().to_vec() }
}

/// Whether it takes results by place to tell the simulated value of `figure`.
pub(crate) fn needs_places(figure: &Figure, indicators: &[Indicator]) -> bool {
    figure.area.is_some() || indicators.iter().all(|it| it.name != figure.indicator)
}

/// The simulated value of each figure. One from results by place has no interval.
pub(crate) fn simulated(
    figures: &[Figure],
    runs: &[RunResult],
    places: Option<&ScenarioPlaces<'_>>,
) -> Vec<Estimate> {
    let (region, areas) = places.map(|places| (places.region(), places.areas())).unzip();
    let of_place = |figure: &Figure| {
        let (_, measure) = MEASURES.iter().find(|(name, _)| *name == figure.indicator)?;
        let community = match &figure.area {
            Some(area) => &areas.as_ref()?.iter().find(|(name, _)| name == area)?.1,
            None => region.as_ref()?,
        };
        community.experience.value(*measure)
    };
    let estimate = |figure: &Figure| {
        let name = &figure.indicator;
        if figure.area.is_none() && runs.iter().any(|run| run.indicators.contains_key(name)) {
            let sample = runs.iter().filter_map(|run| observed(&run.indicators, name));
            Estimate::of(&sample.collect::<Vec<_>>())
        } else {
            Estimate::of(of_place(figure).as_slice())
        }
    };
    figures.iter().map(estimate).collect()
}
