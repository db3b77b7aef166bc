//! The figures that can be observed, and their simulated values.

use std::collections::BTreeMap;

use super::effects::{EFFECTS, effect};
use crate::load::observed::figures::{Figure, Known};
use crate::measure::indicators::result::{Indicator, RunResult};
use crate::measure::places::ScenarioPlaces;
use crate::measure::places::experience::{MEASURES, Measure};
use crate::study::outcome::observed;
use crate::study::statistics::Estimate;

/// With lists an area has these too: the mean over its people of their practice's figure.
const OF_PRACTICES: [&str; 8] = [
    "appointments_per_patient",
    "gp_share_pct",
    "same_day_pct",
    "lead_over_week_pct",
    "continuity_pct",
    "refusals_per_patient",
    "elsewhere_per_patient",
    "utilization_pct",
];

/// The figures that a study has, so far with no cell or practice. Without results by place it
/// has no `areas`.
pub(crate) fn known(indicators: &[Indicator], areas: Option<&[String]>) -> Known {
    let mut for_region: Vec<String> = indicators.iter().map(|it| it.name.clone()).collect();
    let has_lists = OF_PRACTICES.iter().all(|name| for_region.iter().any(|it| it == name));
    let names =
        MEASURES.iter().map(|it| it.0).chain(OF_PRACTICES.into_iter().filter(|_| has_lists));
    let for_areas: Vec<String> = names.filter(|_| areas.is_some()).map(String::from).collect();
    let more = for_areas.iter().filter(|name| indicators.iter().all(|it| it.name != **name));
    for_region.extend(more.cloned());
    for_region
        .extend(EFFECTS.iter().filter(|_| has_lists && areas.is_some()).map(|it| it.0.into()));
    Known { for_region, for_areas, areas: areas.unwrap_or_default().to_vec(), ..Known::default() }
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
        let Some(measure) = Measure::named(&figure.indicator) else {
            return of_practices(places?, figure.area.as_ref()?, &figure.indicator);
        };
        let community = match &figure.area {
            Some(area) => &areas.as_ref()?.iter().find(|(name, _)| name == area)?.1,
            None => region.as_ref()?,
        };
        community.experience.value(measure)
    };
    let estimate = |figure: &Figure| {
        let name = &figure.indicator;
        if figure.area.is_none() && runs.iter().any(|run| run.indicators.contains_key(name)) {
            let sample = runs.iter().filter_map(|run| observed(&run.indicators, name));
            Estimate::of(&sample.collect::<Vec<_>>())
        } else if EFFECTS.iter().any(|(known, _)| known == name) {
            Estimate::of(&runs.iter().filter_map(|run| effect(name, run)).collect::<Vec<_>>())
        } else {
            Estimate::of(of_place(figure).as_slice())
        }
    };
    figures.iter().map(estimate).collect()
}

fn of_practices(places: &ScenarioPlaces<'_>, area: &str, indicator: &str) -> Option<f64> {
    let practices = places.practices().into_iter();
    let values: BTreeMap<&str, f64> =
        practices.filter_map(|it| Some((&*it.practice().id, it.indicator(indicator)?))).collect();
    let (mut sum, mut people) = (0.0, 0.0);
    for (practice, cell, patients) in places.registrations() {
        let lives_there = places.area_of(places.geography.cells.get(cell)?) == area;
        if let Some(value) = values.get(practice).filter(|_| lives_there) {
            (sum, people) = (sum + value * patients, people + patients);
        }
    }
    (people > 0.0).then(|| sum / people)
}
