//! The path over a horizon of several years: of the region, of each area, and of the map's tiles.

use serde_json::{Map, Value, json};

use super::charts::{MOST_YEARS, triple};
use super::detail::{Detail, describe};
use super::figures::{EXACT, bounded, brief, sort_falling};
use super::{headline, practice_years};
use crate::measure::places::experience::Measure;
use crate::measure::places::years::{PlacesInYear, YEARLY, YearSums};
use crate::study::plan::Kind;
use crate::study::{Outcome, ScenarioOutcome};

const POPULATION: &str = "population";
/// The indicator that only demography adds.
const BIRTHS: &str = "births";
const MOST_PANELS: usize = 6;
/// Over all scenarios. For each year, an area takes about 80 bytes of the file, and a tile 35.
const MOST_AREA_YEARS: usize = 40_000;
const MOST_TILE_YEARS: usize = 150_000;

/// Adds nothing unless a scenario's horizon is longer than a year.
pub(super) fn add(
    outcome: &Outcome,
    details: &[Detail<'_>],
    shares: usize,
    text: &mut Value,
    data: &mut Value,
) {
    text["has_demography"] = json!(outcome.scenarios().iter().any(|of| of.has(BIRTHS)));
    let keys = headline::keys(outcome).into_iter().map(|key| key.name);
    let known = |name: &&str| outcome.indicators().iter().any(|of| of.name == *name);
    let panels: Vec<&str> =
        [POPULATION].into_iter().chain(keys).filter(known).take(MOST_PANELS).collect();
    let paths: Vec<Option<Value>> = details
        .iter()
        .zip(outcome.scenarios())
        .map(|(detail, scenario)| path(outcome, detail, scenario, &panels, shares))
        .collect();
    if outcome.plan.kind == Kind::Warmup || paths.iter().all(Option::is_none) {
        return;
    }
    let by_area = YEARLY.into_iter().filter_map(Measure::named).map(|it| json!(describe(it)));
    let population = json!({"name": POPULATION, "label": "Population", "unit": "patients"});
    text["has_projection"] = json!(true);
    data["projection"] = json!({
        "panels": panels,
        "byArea": by_area.chain([population]).collect::<Vec<_>>(),
        "scenarios": paths,
    });
}

fn path(
    outcome: &Outcome,
    detail: &Detail<'_>,
    scenario: &ScenarioOutcome,
    panels: &[&str],
    shares: usize,
) -> Option<Value> {
    let (years, runs) = (detail.places.years(), detail.places.runs.len());
    let first = years.first()?.year;
    let warmup_years = scenario.runs[0].years.iter().filter(|year| year.warmup).count();
    let step = (years.len() * shares).div_ceil(MOST_YEARS).max(1);
    let course = panels.iter().map(|&name| {
        let estimates = scenario.course(name).into_iter().skip(warmup_years).step_by(step);
        (name.to_owned(), estimates.map(bounded(outcome, name)).map(triple).collect::<Value>())
    });

    let names = &detail.places.geography.areas;
    let mut areas: Vec<usize> = (0..names.len()).collect();
    sort_falling(&mut areas, |&area| Some(years[0].areas[area].population(runs)));
    areas.truncate(MOST_AREA_YEARS / shares / years.len());
    let areas = areas.iter().map(|&area| {
        let sums: Vec<YearSums> = years.iter().map(|year| year.areas[area]).collect();
        json!({"name": names[area], "values": values(&sums, runs, EXACT)})
    });
    let region: Vec<YearSums> = years.iter().map(whole_region).collect();
    Some(json!({
        "firstYear": first.calendar_year.unwrap_or(1),
        "isDated": first.calendar_year.is_some(),
        "years": years.len(),
        "hasDemography": scenario.has(BIRTHS),
        "step": step,
        "course": course.collect::<Map<_, _>>(),
        "region": values(&region, runs, EXACT),
        "areas": areas.collect::<Vec<_>>(),
        "areaCount": names.len(),
        "practices": practice_years::data(detail, years.len(), shares),
    }))
}

fn whole_region(year: &PlacesInYear<'_>) -> YearSums {
    let mut region = YearSums::default();
    year.areas.iter().for_each(|area| region.merge(area));
    region
}

/// By indicator, the value of each of `sums` to so many `digits`.
fn values(sums: &[YearSums], runs: usize, digits: usize) -> Value {
    let patients = sums.iter().map(|sum| match sum.population(runs) {
        mean if digits == EXACT => json!(brief(Some(mean), digits)),
        mean => json!(mean.round() as u64),
    });
    let mut values = json!({POPULATION: patients.collect::<Value>()});
    for name in YEARLY {
        values[name] = sums.iter().map(|sum| json!(brief(sum.value(name), digits))).collect();
    }
    values
}

/// For each year, the values of the map's `tiles`; none if they would take too much room.
/// `tile_of` has the tile of each cell.
pub(super) fn map_years(
    detail: &Detail<'_>,
    tile_of: &[usize],
    tiles: usize,
    shares: usize,
) -> Vec<Value> {
    let years = detail.places.years();
    if years.len() * tiles > MOST_TILE_YEARS / shares {
        return Vec::new();
    }
    let of_year = |year: &PlacesInYear<'_>| {
        let mut sums = vec![YearSums::default(); tiles];
        for (&cell, seen) in year.cells {
            if let Some(&tile) = tile_of.get(cell as usize) {
                sums[tile].merge(seen);
            }
        }
        values(&sums, detail.places.runs.len(), 3)
    };
    years.iter().map(of_year).collect()
}
