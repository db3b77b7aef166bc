//! The tables `areas`, `cells`, `groups` and `workloads`.

use super::community::{ScenarioPlaces, of_each};
use super::experience::{COUNTS, Experience, MEASURES};
use crate::measure::table::{Column, Columns, Table};

const CATCHMENT: &str = "catchment_physicians_per_100k";
const WORKLOAD: [&str; 5] = [
    "utilization_pct",
    "daily_overtime_min",
    "treatments",
    "rejected_walk_ins",
    "rejected_appointments",
];

pub(crate) fn tables<'a>(scenarios: &'a [ScenarioPlaces<'a>]) -> Vec<Table> {
    let places = [areas(scenarios), cells(scenarios), groups(scenarios), workloads(scenarios)];
    places
        .into_iter()
        .chain(super::practices::tables(scenarios))
        .chain(super::years::table(scenarios))
        .collect()
}

impl<R> Columns<R> {
    fn experience(mut self, experience: impl Fn(&R) -> &Experience) -> Self {
        for (name, measure) in MEASURES {
            self = self.number(name, |row| experience(row).value(measure));
        }
        for (name, count) in COUNTS {
            self = self.count(name, |row| count(experience(row)));
        }
        self
    }
}

fn areas(scenarios: &[ScenarioPlaces<'_>]) -> Table {
    let norm = |of: &ScenarioPlaces<'_>| of.geography.yardsticks.people_per_physician;
    of_each(scenarios, ScenarioPlaces::areas)
        .text("area", |(_, (name, _))| name)
        .count("people", |(_, (_, area))| area.people)
        .count("patients", |(_, (_, area))| area.patients)
        .count("physicians", |(_, (_, area))| area.physicians)
        .number("people_per_physician", |(_, (_, area))| area.people_per_physician())
        .number("norm_people_per_physician", |(of, _)| Some(norm(of)))
        .number("supply_pct", |(of, (_, area))| {
            let served = area.supply * norm(of);
            (area.people > 0).then(|| 100.0 * served / area.people as f64)
        })
        .number(CATCHMENT, |(_, (_, area))| area.catchment_per_100k())
        .experience(|(_, (_, area))| &area.experience)
        .named("areas")
}

pub(super) fn cells(scenarios: &[ScenarioPlaces<'_>]) -> Table {
    of_each(scenarios, |of| of.cells().zip(1..).map(|((site, seen), cell)| (site, seen, cell)))
        .count("cell", |(_, (.., cell))| *cell)
        .text("area", |(of, (site, ..))| of.area_of(site))
        .number("lat", |(_, (site, ..))| Some(site.centre.lat))
        .number("lon", |(_, (site, ..))| Some(site.centre.lon))
        .number("width_km", |(_, (site, ..))| Some(site.width.0))
        .count("people", |(_, (site, ..))| site.people.into())
        .count("patients", |(_, (site, ..))| site.patients.into())
        .number(CATCHMENT, |(_, (site, ..))| Some(1e5 * site.accessibility))
        .experience(|(_, (_, seen, _))| seen)
        .add("cell_id", Column::Text, |(of, (.., cell))| of.geography.cell_id(*cell as usize - 1))
        .add("deprivation_fifth", Column::Integer, |(_, (site, ..))| site.fifth.map(i64::from))
        .named("cells")
}

fn groups(scenarios: &[ScenarioPlaces<'_>]) -> Table {
    of_each(scenarios, ScenarioPlaces::cohorts)
        .text("by", |(_, cohort)| cohort.by())
        .add("age_class", Column::Text, |(_, cohort)| cohort.labels()[0].clone())
        .add("chronic", Column::Text, |(_, cohort)| cohort.labels()[1].clone())
        .count("patients", |(_, cohort)| cohort.patients)
        .experience(|(_, cohort)| &cohort.experience)
        .add("deprivation", Column::Text, |(_, cohort)| cohort.labels()[2].clone())
        .named("groups")
}

pub(super) fn workloads(scenarios: &[ScenarioPlaces<'_>]) -> Table {
    let mut table = of_each(scenarios, ScenarioPlaces::workloads)
        .text("id", |(_, workload)| &workload.physician().id)
        .text("name", |(_, workload)| &workload.physician().name)
        .number("lat", |(_, workload)| Some(workload.physician().location.lat))
        .number("lon", |(_, workload)| Some(workload.physician().location.lon));
    for name in WORKLOAD {
        table = table.number(name, |(_, workload)| workload.mean(name));
    }
    table
        .number("patients_served", |(_, workload)| Some(workload.patients_served))
        .text("practice", |(_, workload)| &workload.physician().practice)
        .text("role", |(_, workload)| &workload.physician().role)
        .named("workloads")
}
