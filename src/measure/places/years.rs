//! Each year of a longer horizon by cell, and the table `area_years`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::community::ScenarioPlaces;
use super::experience::Observation;
use super::tables::of_each;
use crate::measure::indicators::result::YearResult;
use crate::measure::table::{Column, Table};

/// What some patients met with in one year. A map of many years needs many, so it has only sums,
/// in whole numbers; [`Field`] names them.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct YearSums([u64; 10]);

#[derive(Clone, Copy)]
enum Field {
    Patients,
    Needs,
    UnmetNeeds,
    Bookings,
    AccessSeconds,
    Treatments,
    Metres,
    WalkIns,
    WalkInWaitSeconds,
    AppointmentWaitSeconds,
}

/// The indicators that [`YearSums::value`] knows, beside `population`.
pub(crate) const YEARLY: [&str; 6] = [
    "unmet_need_pct",
    "access_time_days",
    "access_distance_km",
    "waiting_time_appointment_min",
    "waiting_time_walk_in_min",
    "walk_in_share_pct",
];

impl YearSums {
    fn add(&mut self, field: Field, amount: u64) {
        self.0[field as usize] += amount;
    }

    fn get(&self, field: Field) -> f64 {
        self.0[field as usize] as f64
    }

    pub(super) fn count_patient(&mut self) {
        self.add(Field::Patients, 1);
    }

    pub(super) fn note(&mut self, observation: Observation) {
        let seconds = |span: crate::engine::time::Span| (span.millis().max(0) as u64 + 500) / 1000;
        match observation {
            Observation::Booking { access_time } => {
                self.add(Field::Bookings, 1);
                self.add(Field::AccessSeconds, seconds(access_time));
            }
            Observation::Treatment { walk_in, waited, distance, .. } => {
                self.add(Field::Treatments, 1);
                self.add(Field::Metres, (distance.0 * 1000.0).round() as u64);
                self.add(Field::WalkIns, walk_in.into());
                self.add(
                    if walk_in { Field::WalkInWaitSeconds } else { Field::AppointmentWaitSeconds },
                    seconds(waited),
                );
            }
            Observation::Need { unmet } => {
                self.add(Field::Needs, 1);
                self.add(Field::UnmetNeeds, unmet.into());
            }
            Observation::Recovery { .. } => {}
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, more)| *sum += more);
    }

    /// The patients present at the year's end, as a mean over so many `runs`.
    pub(crate) fn population(&self, runs: usize) -> f64 {
        self.get(Field::Patients) / runs as f64
    }

    /// One of [`YEARLY`]; `None` without observations.
    pub(crate) fn value(&self, indicator: &str) -> Option<f64> {
        use Field::*;
        let (amount, base) = match indicator {
            "unmet_need_pct" => (100.0 * self.get(UnmetNeeds), self.get(Needs)),
            "access_time_days" => (self.get(AccessSeconds) / 86_400.0, self.get(Bookings)),
            "access_distance_km" => (self.get(Metres) / 1000.0, self.get(Treatments)),
            "waiting_time_appointment_min" => {
                (self.get(AppointmentWaitSeconds) / 60.0, self.get(Treatments) - self.get(WalkIns))
            }
            "waiting_time_walk_in_min" => (self.get(WalkInWaitSeconds) / 60.0, self.get(WalkIns)),
            "walk_in_share_pct" => (100.0 * self.get(WalkIns), self.get(Treatments)),
            _ => return None,
        };
        (base > 0.0).then(|| amount / base)
    }
}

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
        let values: Vec<f64> =
            years.filter_map(|year| *year.areas.get(area)?.get(indicator)?).collect();
        (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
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
