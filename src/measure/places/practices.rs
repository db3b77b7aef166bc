//! Practices and their lists, and the tables `practices`, `registrations` and `transfers`.

use super::community::{ScenarioPlaces, by_id, mean, of_each};
use crate::measure::indicators::result::PracticeResult;
use crate::measure::table::{Column, Table};

const INDICATORS: [&str; 21] = [
    "appointments_per_patient",
    "gp_share_pct",
    "same_day_pct",
    "lead_over_week_pct",
    "continuity_pct",
    "unmet_need_pct",
    "refusals_per_patient",
    "elsewhere_per_patient",
    "access_time_days",
    "waiting_time_appointment_min",
    "waiting_time_walk_in_min",
    "access_distance_km",
    "travel_time_min",
    "utilization_pct",
    "rejected_walk_ins",
    "seen_late_pct",
    "journey_km",
    "urgent_care_per_1000",
    "patients_per_gp",
    "contacts_per_gp_day",
    "minutes_per_gp_appointment",
];

/// One practice in every run.
pub(crate) struct PracticeRuns<'a>(Vec<&'a PracticeResult>);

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
pub(super) fn tables(scenarios: &[ScenarioPlaces<'_>]) -> Vec<Table> {
    let mut tables = Vec::new();
    if scenarios.iter().flat_map(|of| of.runs).any(|run| !run.practices.is_empty()) {
        tables.push(practices(scenarios));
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
    for name in INDICATORS {
        table = table.number(name, |(_, runs)| runs.indicator(name));
    }
    table.named("practices")
}
