//! Practices and their lists, and the tables `practices`, `practice_years`, `registrations` and `transfers`.

use super::community::{ScenarioPlaces, by_id, mean, of_each};
use crate::measure::indicators::result::PracticeResult;
use crate::measure::indicators::standard::BY_PRACTICE;
use crate::measure::table::{Column, Table};

/// One practice in every run.
#[derive(Clone)]
pub(crate) struct PracticeRuns<'a>(pub Vec<&'a PracticeResult>);

impl<'a> PracticeRuns<'a> {
    pub(crate) fn practice(&self) -> &'a PracticeResult {
        self.0[0]
    }

    /// Over the runs that have a `value`.
    pub(crate) fn mean(&self, value: impl Fn(&PracticeResult) -> Option<f64>) -> Option<f64> {
        mean(self.0.iter().filter_map(|run| value(run)))
    }

    pub(crate) fn indicator(&self, name: &str) -> Option<f64> {
        self.mean(|run| *run.indicators.get(name)?)
    }

    /// In the year of the horizon that has this position.
    pub(crate) fn in_year(&self, year: usize, name: &str) -> Option<f64> {
        self.mean(|run| *run.years.get(year)?.indicators.get(name)?)
    }

    pub(crate) fn list_size(&self) -> Option<f64> {
        self.mean(|run| run.list_size.map(f64::from))
    }
}

impl<'a> ScenarioPlaces<'a> {
    /// In the order of the scenario; none in a folder of release 0.1.
    pub(crate) fn practices(&self) -> Vec<PracticeRuns<'a>> {
        let practices = self.runs.iter().flat_map(|run| &run.practices);
        by_id(practices, |it| &it.id).into_iter().map(PracticeRuns).collect()
    }

    /// A practice's id, a cell's position, and the mean number of its patients who are registered
    /// there at the horizon's end.
    pub(crate) fn registrations(&self) -> impl Iterator<Item = (&'a str, usize, f64)> + use<'a> {
        let runs = self.runs.len() as f64;
        self.breakdown.registrations.iter().flat_map(move |(practice, cells)| {
            cells
                .iter()
                .map(move |(&cell, &sum)| (practice.as_str(), cell as usize, sum as f64 / runs))
        })
    }

    /// The ids of the practices left and joined, and the mean number who did so in the horizon.
    pub(crate) fn transfers(&self) -> impl Iterator<Item = (&'a str, &'a str, f64)> + use<'a> {
        let runs = self.runs.len() as f64;
        self.breakdown.transfers.iter().flat_map(move |(from, joined)| {
            joined.iter().map(move |(to, &sum)| (from.as_str(), to.as_str(), sum as f64 / runs))
        })
    }
}

/// Those that the study has rows for.
pub(super) fn tables<'a>(scenarios: &'a [ScenarioPlaces<'a>]) -> Vec<Table> {
    let mut tables = Vec::new();
    if scenarios.iter().flat_map(|of| of.runs).any(|run| !run.practices.is_empty()) {
        tables.push(practices(scenarios));
        tables.extend(years(scenarios));
    }
    if scenarios.iter().any(|of| of.registrations().next().is_some()) {
        let registrations = of_each(scenarios, ScenarioPlaces::registrations)
            .add("cell_id", Column::Text, |(of, (_, cell, _))| of.geography.cell_id(*cell))
            .text("practice", |(_, (practice, ..))| practice)
            .number("patients", |(_, (.., patients))| Some(*patients));
        let transfers = of_each(scenarios, ScenarioPlaces::transfers)
            .text("from_practice", |(_, (from, ..))| from)
            .text("to_practice", |(_, (_, to, _))| to)
            .number("patients", |(_, (.., patients))| Some(*patients));
        tables.extend([registrations.named("registrations"), transfers.named("transfers")]);
    }
    tables
}

fn practices(scenarios: &[ScenarioPlaces<'_>]) -> Table {
    let mut table = of_each(scenarios, ScenarioPlaces::practices)
        .text("practice", |(_, runs)| &runs.practice().id)
        .number("list_size", |(_, runs)| runs.list_size())
        .number("appointments", |(_, runs)| runs.mean(|run| Some(run.appointments)))
        .text("name", |(_, runs)| &runs.practice().name)
        .number("lat", |(_, runs)| Some(runs.practice().location.lat))
        .number("lon", |(_, runs)| Some(runs.practice().location.lon))
        .number("weekly_hours", |(_, runs)| runs.mean(|run| Some(run.weekly_hours)));
    for name in BY_PRACTICE {
        table = table.number(name, |(_, runs)| runs.indicator(name));
    }
    table
        .number("mean_list_size", |(_, runs)| runs.mean(|run| run.mean_list_size))
        .named("practices")
}

/// `None` unless a horizon is longer than a year.
fn years<'a>(scenarios: &'a [ScenarioPlaces<'a>]) -> Option<Table> {
    let rows = |of: &'a ScenarioPlaces<'a>| {
        of.practices().into_iter().flat_map(move |runs| {
            let horizon = of.runs[0]
                .years
                .iter()
                .filter(|year| !year.warmup)
                .take(runs.practice().years.len());
            horizon.enumerate().map(move |(at, year)| (runs.clone(), at, year))
        })
    };
    let mut table = of_each(scenarios, rows)
        .text("practice", |(_, (runs, ..))| &runs.practice().id)
        .text("name", |(_, (runs, ..))| &runs.practice().name)
        .count("year", |(_, (.., year))| year.year.into())
        .count("horizon_year", |(_, (_, at, _))| *at as u64 + 1)
        .add("calendar_year", Column::Integer, |(_, (.., year))| year.calendar_year.map(i64::from))
        .number("list_size", |(_, (runs, at, _))| {
            runs.mean(|run| Some(run.years.get(*at)?.list_size? as f64))
        })
        .number("weekly_hours", |(_, (runs, at, _))| {
            runs.mean(|run| Some(run.years.get(*at)?.weekly_hours))
        });
    for name in BY_PRACTICE {
        table = table.number(name, |(_, (runs, at, _))| runs.in_year(*at, name));
    }
    (!table.rows.is_empty()).then(|| table.named("practice_years"))
}
