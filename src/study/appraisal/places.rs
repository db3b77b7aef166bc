//! The figures of one run by area, group and list.

use crate::measure::places::experience::{Experience, Measure};
use crate::measure::places::{Breakdown, Geography, ScenarioPlaces};

/// The figures that areas, groups and lists are compared in.
pub(crate) const COMPARED: [&str; 5] = [
    "unmet_need_pct",
    "access_time_days",
    "travel_time_min",
    "access_distance_km",
    "waiting_time_appointment_min",
];

/// The labels of a row, and its [`COMPARED`] figures.
type Row = (Vec<String>, [Option<f64>; COMPARED.len()]);

/// The rows of one run: of its areas, its groups and its lists.
#[derive(Clone)]
pub(crate) struct PlaceFigures(pub(super) [Vec<Row>; 3]);

impl PlaceFigures {
    pub(crate) fn of(geography: &Geography, breakdown: &Breakdown) -> Self {
        let places = ScenarioPlaces { scenario: "", geography, breakdown, runs: &[] };
        let figures = |of: &Experience| COMPARED.map(|name| of.value(Measure::named(name)?));
        let areas = places
            .areas()
            .into_iter()
            .map(|(name, it)| (vec![name.into()], figures(&it.experience)));
        let groups = places.cohorts().into_iter().map(|it| {
            ([it.by().to_owned()].into_iter().chain(it.labels()).collect(), figures(&it.experience))
        });
        let lists = breakdown
            .lists
            .iter()
            .map(|(id, sums)| (vec![id.clone()], COMPARED.map(|name| sums.value(name))));
        Self([areas.collect(), groups.collect(), lists.collect()])
    }
}
