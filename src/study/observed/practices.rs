//! One scenario's practices beside the observed ones.

use std::collections::BTreeMap;

use super::lists::{ByPractice, Distances, Flows, Matched, Scores};
use super::tables::Observed;
use crate::measure::places::ScenarioPlaces;
use crate::scenario::place::Location;

/// Each part is `None` unless both the observations and the scenario have it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Practices {
    pub scores: Option<Scores>,
    pub lists: Option<ByPractice>,
    pub appointments: Option<ByPractice>,
    /// Observed and simulated, in a straight line from the cell's centre.
    pub distances: Option<[Distances; 2]>,
}

impl Practices {
    pub(crate) fn of(observed: &Observed, places: &ScenarioPlaces<'_>) -> Self {
        let practices = places.practices();
        let by_practice = |seen: &BTreeMap<String, f64>, values: Vec<Option<f64>>| {
            let ids = practices.iter().map(|it| &*it.practice().id);
            let values = ids.zip(values).filter_map(|(id, value)| Some((id, value?)));
            Some(ByPractice::scaled(seen, &values.collect())).filter(|pairs| !pairs.0.is_empty())
        };
        let appointments = practices.iter().map(|it| it.mean(|run| Some(run.appointments)));
        let mut beside = Self {
            lists: by_practice(
                &observed.list_sizes,
                practices.iter().map(|it| it.list_size()).collect(),
            ),
            appointments: by_practice(&observed.appointments, appointments.collect()),
            ..Self::default()
        };
        if observed.registrations.is_empty() {
            return beside;
        }

        let geography = places.geography;
        let ids: Vec<String> = (0..geography.cells.len()).map(|at| geography.cell_id(at)).collect();
        let mut simulated = Flows::new();
        for (practice, cell, patients) in places.registrations().filter(|it| it.1 < ids.len()) {
            *simulated.entry((&ids[cell], practice)).or_default() += patients;
        }
        let seen =
            observed.registrations.iter().map(|(cell, to, count)| ((&**cell, &**to), *count));
        let Some(matched) = Matched::new(seen.collect(), simulated) else { return beside };
        let centres = geography.cells.iter().map(|cell| cell.centre);
        let homes: BTreeMap<&str, Location> = ids.iter().map(String::as_str).zip(centres).collect();
        let sites: BTreeMap<&str, Location> =
            practices.iter().map(|it| (&*it.practice().id, it.practice().location)).collect();
        let km = |cell: &str, to: &str| Some(homes.get(cell)?.distance_to(*sites.get(to)?));
        let [seen, simulated] =
            [&matched.observed, &matched.simulated].map(|it| Distances::of(it, km));
        beside.distances = seen.zip(simulated).map(<[Distances; 2]>::from);
        (beside.scores, beside.lists) = (Some(matched.scores()), Some(matched.lists()));
        beside
    }
}
