//! Each year of a longer horizon by cell, and the table `area_years`.

use std::collections::BTreeMap;

use super::community::{ScenarioPlaces, mean, of_each};
pub(crate) use super::year_sums::{YEARLY, YearSums};
use crate::measure::indicators::result::YearResult;
use crate::measure::table::{Column, Table};

/// One year of the horizon, pooled over the runs.
pub(crate) struct PlacesInYear<'a> {
    /// That of the first run, for the year's numbers.
    pub year: &'a YearResult,
    /// By position; a cell without patients or observations is missing.
    pub cells: &'a BTreeMap<u32, YearSums>,
    /// In the order of the region's areas.
    pub areas: Vec<YearSums>,
}

impl<'a> ScenarioPlaces<'a> {
    /// Empty unless the horizon is longer than a year.
    pub(crate) fn years(&self) -> Vec<PlacesInYear<'a>> {
        let horizon =
            self.runs.iter().take(1).flat_map(|run| &run.years).filter(|year| !year.warmup);
        let of_year = |(year, cells): (_, &'a BTreeMap<u32, YearSums>)| {
            let mut areas = vec![YearSums::default(); self.geography.areas.len()];
            for (&cell, sums) in cells {
                let area =
                    self.geography.cells.get(cell as usize).and_then(|it| areas.get_mut(it.area));
                area.into_iter().for_each(|area| area.merge(sums));
            }
            PlacesInYear { year, cells, areas }
        };
        horizon.zip(&self.breakdown.years).map(of_year).collect()
    }

    /// A plugin's indicator of an area in a year of the run, as a mean over runs.
    fn of_area(&self, year: u32, area: &str, indicator: &str) -> Option<f64> {
        let years = self.runs.iter().filter_map(|run| run.years.get(year as usize - 1));
        mean(years.filter_map(|year| *year.areas.get(area)?.get(indicator)?))
    }
}

pub(super) fn table<'a>(scenarios: &'a [ScenarioPlaces<'a>]) -> Option<Table> {
    let rows = |of: &'a ScenarioPlaces<'a>| {
        of.years().into_iter().flat_map(move |it| {
            of.geography.areas.iter().zip(it.areas).map(move |(area, sums)| (area, it.year, sums))
        })
    };
    let mut table = of_each(scenarios, rows)
        .text("area", |(_, (area, ..))| area)
        .count("year", |(_, (_, year, _))| year.year.into())
        .add("calendar_year", Column::Integer, |(_, (_, year, _))| {
            year.calendar_year.map(i64::from)
        })
        .number("population", |(of, (.., sums))| Some(sums.population(of.runs.len())));
    for name in YEARLY {
        table = table.number(name, |(_, (.., sums))| sums.value(name));
    }
    let by_plugins = table
        .rows
        .iter()
        .flat_map(|(_, (area, year, _))| year.areas.get(*area))
        .flat_map(|it| it.keys());
    let is_free = |name: &&String| {
        !YEARLY.contains(&name.as_str())
            && !["area", "population", "calendar_year"].contains(&name.as_str())
    };
    for name in std::collections::BTreeSet::from_iter(by_plugins.filter(is_free)) {
        table = table.number(name, |(of, (area, year, _))| of.of_area(year.year, area, name));
    }
    (!table.rows.is_empty()).then(|| table.named("area_years"))
}
