//! The tables `areas`, `cells`, `groups` and `workloads`.

use super::community::ScenarioPlaces;
use super::experience::{COUNTS, Experience, MEASURES};
use crate::table::{Column, Table};

const CATCHMENT: &str = "catchment_physicians_per_100k";
const WORKLOAD: [&str; 5] = [
    "utilization_pct",
    "daily_overtime_min",
    "treatments",
    "rejected_walk_ins",
    "rejected_appointments",
];

pub(crate) fn tables(scenarios: &[ScenarioPlaces<'_>]) -> Vec<Table> {
    vec![areas(scenarios), cells(scenarios), groups(scenarios), workloads(scenarios)]
}

/// Rows, each with its scenario, that become a table column by column.
struct Rows<'a, R>(Vec<(&'a ScenarioPlaces<'a>, R)>, Table);

impl<'a, R> Rows<'a, R> {
    fn of<I: IntoIterator<Item = R>>(
        name: &str,
        scenarios: &'a [ScenarioPlaces<'a>],
        rows: impl Fn(&'a ScenarioPlaces<'a>) -> I,
    ) -> Self {
        let rows = scenarios.iter().flat_map(|of| rows(of).into_iter().map(move |row| (of, row)));
        Self(rows.collect(), Table { name: name.into(), columns: Vec::new() }).with(
            "scenario",
            Column::Text,
            |of, _| of.scenario.into(),
        )
    }

    fn with<T>(
        mut self,
        name: &str,
        column: fn(Vec<T>) -> Column,
        value: impl Fn(&ScenarioPlaces<'a>, &R) -> T,
    ) -> Self {
        let values = self.0.iter().map(|(of, row)| value(of, row)).collect();
        self.1.columns.push((name.into(), column(values)));
        self
    }

    fn whole(self, name: &str, value: impl Fn(&R) -> u64) -> Self {
        self.with(name, Column::Integer, |_, row| Some(value(row) as i64))
    }

    fn real(self, name: &str, value: impl Fn(&R) -> Option<f64>) -> Self {
        self.with(name, Column::Number, |_, row| value(row))
    }

    fn ending_with(mut self, experience: impl Fn(&R) -> &Experience) -> Table {
        for (name, measure) in MEASURES {
            self = self.real(name, |row| experience(row).value(measure));
        }
        for (name, count) in COUNTS {
            self = self.whole(name, |row| count(experience(row)));
        }
        self.1
    }
}

fn areas(scenarios: &[ScenarioPlaces<'_>]) -> Table {
    let norm = |of: &ScenarioPlaces<'_>| of.geography.yardsticks.people_per_physician;
    Rows::of("areas", scenarios, ScenarioPlaces::areas)
        .with("area", Column::Text, |_, (name, _)| (*name).into())
        .whole("people", |(_, area)| area.people)
        .whole("patients", |(_, area)| area.patients)
        .whole("physicians", |(_, area)| area.physicians)
        .real("people_per_physician", |(_, area)| area.people_per_physician())
        .with("norm_people_per_physician", Column::Number, |of, _| Some(norm(of)))
        .with("supply_pct", Column::Number, |of, (_, area)| {
            let served = area.physicians as f64 * norm(of);
            (area.people > 0).then(|| 100.0 * served / area.people as f64)
        })
        .real(CATCHMENT, |(_, area)| area.catchment_per_100k())
        .ending_with(|(_, area)| &area.experience)
}

pub(super) fn cells(scenarios: &[ScenarioPlaces<'_>]) -> Table {
    Rows::of("cells", scenarios, |of| of.cells().zip(1..))
        .whole("cell", |(_, number)| *number)
        .with("area", Column::Text, |of, ((site, _), _)| of.area_of(site).into())
        .real("lat", |((site, _), _)| Some(site.centre.lat))
        .real("lon", |((site, _), _)| Some(site.centre.lon))
        .real("width_km", |((site, _), _)| Some(site.width.0))
        .whole("people", |((site, _), _)| site.people.into())
        .whole("patients", |((site, _), _)| site.patients.into())
        .real(CATCHMENT, |((site, _), _)| Some(1e5 * site.accessibility))
        .ending_with(|((_, experience), _)| experience)
}

fn groups(scenarios: &[ScenarioPlaces<'_>]) -> Table {
    Rows::of("groups", scenarios, ScenarioPlaces::cohorts)
        .with("by", Column::Text, |_, cohort| match (cohort.age_class, cohort.chronic) {
            (None, None) => "all".into(),
            (Some(_), None) => "age_class".into(),
            (None, Some(_)) => "chronic".into(),
            (Some(_), Some(_)) => "both".into(),
        })
        .with("age_class", Column::Text, |_, cohort| cohort.age_class.unwrap_or("all").into())
        .with("chronic", Column::Text, |_, cohort| {
            cohort.chronic.map_or("all", |chronic| if chronic { "yes" } else { "no" }).into()
        })
        .whole("patients", |cohort| cohort.patients)
        .ending_with(|cohort| &cohort.experience)
}

pub(super) fn workloads(scenarios: &[ScenarioPlaces<'_>]) -> Table {
    let mut rows = Rows::of("workloads", scenarios, ScenarioPlaces::workloads)
        .with("id", Column::Text, |_, workload| workload.physician().id.clone())
        .with("name", Column::Text, |_, workload| workload.physician().name.clone())
        .real("lat", |workload| Some(workload.physician().location.lat))
        .real("lon", |workload| Some(workload.physician().location.lon));
    for name in WORKLOAD {
        rows = rows.real(name, |workload| workload.mean(name));
    }
    rows.real("patients_served", |workload| Some(workload.patients_served)).1
}
