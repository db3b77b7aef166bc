//! What the workbench shows, in the report's words and with its map.

use std::collections::BTreeMap;

use geo::{LineString, Simplify};
use serde_json::{Value, json};

use super::detail::Detail;
use super::figures::brief;
use super::headline::{self, ACCESS_TIME, CONTACTS};
use super::map::{self, Tiles};
use super::options;
use crate::error::Result;
use crate::scenario::Scenario;
use crate::scenario::costs::paid;
use crate::scenario::footprint::Footprint;
use crate::scenario::hours::OpeningHours;
use crate::scenario::residents::Spread;
use crate::study::objective::direction;
use crate::study::results::Results;
use crate::study::stored::with_basemap;

/// About ten metres.
const FINEST_DEGREES: f64 = 1e-4;

/// A region before any run: its map, its sites, and what its changes may name.
pub(crate) fn region(scenario: &Scenario) -> Result<Value> {
    let (geography, settings) = (with_basemap(scenario)?, scenario.resolved());
    let tiles = Tiles::of(&[&geography], 1).expect("a region has people");
    let mut map = tiles.ground(&[&geography], settings["population"]["boundary"].as_str());
    let (mut people, mut fifths) = (vec![0; tiles.len()], vec![None; tiles.len()]);
    for site in &geography.cells {
        people[tiles.of_site(site)] += u64::from(site.people);
        fifths[tiles.of_site(site)] = site.fifth;
    }
    map["outlines"] = outlines(scenario, &tiles);
    let (parameters, costs) = (scenario.parameters(), scenario.parameters().costs.as_ref());
    Ok(json!({
        "map": map,
        "people": people,
        "fifths": fifths,
        "sites": sites(scenario),
        "roles": scenario.roles().collect::<Vec<_>>(),
        "currency": costs.map(|it| &it.currency),
        "hasLists": scenario.has_lists(),
        "hasAssumptions": !scenario.keys_under("uncertain").is_empty(),
        "runs": parameters.runs,
    }))
}

/// By tile, the rings of the shapes that the population's table gives.
fn outlines(scenario: &Scenario, tiles: &Tiles) -> Value {
    let (census, mut all) = (&scenario.0.population.census, BTreeMap::<_, Vec<_>>::new());
    for row in &census.table.rows {
        if let Spread::Within { footprint, .. } = row.spread
            && let Footprint::Polygons(shapes) = &census.footprints[footprint as usize]
            && let Some(tile) = tiles.position(row.centre)
        {
            let rings = shapes.iter().flat_map(|it| it.interiors().iter().chain([it.exterior()]));
            let line =
                |ring: &LineString| tiles.projection.line(&(&ring.simplify(FINEST_DEGREES)).into());
            all.entry(tile).or_default().extend(rings.map(line));
        }
    }
    json!(all)
}

/// Each site, with the team of its whole practice.
fn sites(scenario: &Scenario) -> Value {
    let (mut teams, mut sites) =
        (BTreeMap::<_, BTreeMap<_, f64>>::new(), BTreeMap::<_, Vec<_>>::new());
    for (clinician, fte) in paid(scenario.physicians()) {
        *teams.entry(clinician.practice()).or_default().entry(clinician.role()).or_default() += fte;
        sites.entry(clinician.site_id()).or_default().push(clinician);
    }
    let arrangements = &scenario.region().arrangements;
    let site = sites.into_iter().map(|(id, clinicians)| {
        let (first, practice) = (clinicians[0], clinicians[0].practice());
        let settings = arrangements.settings_of(practice, scenario.parameters());
        json!({
            "id": id,
            "name": if first.name.is_empty() { id } else { &first.name },
            "practice": practice,
            "lat": first.location.lat,
            "lon": first.location.lon,
            "hours": OpeningHours::union(clinicians.iter().map(|it| it.opening_hours())),
            "team": teams[practice],
            "isHub": arrangements.hubs.contains_key(practice),
            "total_triage": settings.total_triage,
            "closed_list": settings.closed_list,
        })
    });
    site.collect()
}

/// What can be said of an option before any run.
pub(crate) fn option(option: &Scenario, today: &Scenario) -> Value {
    let cost =
        |of: &Scenario| Some(of.parameters().costs.as_ref()?.of_provision(of.physicians()).0);
    let [mut words, earlier] = [option, today].map(|it| it.changes_in_words());
    for sentence in earlier {
        words.iter().position(|it| *it == sentence).map(|at| words.remove(at));
    }
    let doubts = option.warnings().iter().filter(|it| !today.warnings().contains(it));
    json!({
        "words": words.into_iter().map(|(sentence, _)| sentence).collect::<Vec<_>>(),
        "cost": cost(option).zip(cost(today)).map(|(is, was)| is - was),
        "sites": sites(option),
        "warnings": doubts.collect::<Vec<_>>(),
    })
}

/// The figures of today, and of the options if there are any.
pub(crate) fn answer(results: &Results) -> Value {
    let (outcome, differences) = (&results.outcome, results.outcome.differences());
    let details: Vec<_> = results.places().into_iter().map(Detail::of).collect();
    let today = &details[0].places;
    let tiles = Tiles::of(&[today.geography], 1).expect("a region has people");
    // An option that was written by hand may have other people, who are not on today's map.
    let map = |case: usize| {
        let winners = results.winners(case)?;
        let mut sums = vec![[0.0; 3]; tiles.len()];
        for (site, counts) in today.geography.cells.iter().zip(&winners.cells) {
            let [better, worse, all] = &mut sums[tiles.of_site(site)];
            (*better, *worse) = (*better + counts.better_off, *worse + counts.worse_off);
            *all += f64::from(site.patients);
        }
        let share = |count: f64, all: f64| brief(Some(100.0 * count / all.max(1.0)), 2);
        let mut map = tiles.scenario(&details, case, 1, false);
        map["winners"] =
            sums.iter().map(|it| json!([share(it[0], it[2]), share(it[1], it[2])])).collect();
        Some(map)
    };
    let scenario = |(case, detail): (usize, &Detail<'_>)| {
        let difference = case.checked_sub(1).map(|other| &differences[other]);
        let practices = detail.practices.iter().map(|it| {
            let [wait, contacts] = [ACCESS_TIME, CONTACTS].map(|name| it.figure(name));
            (&it.id, json!({"wait": wait, "contacts": contacts}))
        });
        json!({
            "cards": headline::cards(outcome, case, difference),
            "map": map(case),
            "practices": practices.collect::<BTreeMap<_, _>>(),
        })
    };
    let figure = |key: headline::Key<'_>| {
        let changes = differences.iter().map(|of| {
            let change = of.absolute.get(key.name).copied().unwrap_or_default();
            [change.mean, change.ci_low, change.ci_high]
        });
        json!({
            "name": key.name,
            "label": key.label,
            "unit": key.unit,
            "better": direction(key.name),
            "changes": changes.collect::<Vec<_>>(),
        })
    };
    json!({
        "runs": outcome.runs(),
        "layers": map::layers(&details[0]),
        "scenarios": details.iter().enumerate().map(scenario).collect::<Vec<_>>(),
        "figures": headline::keys(outcome).into_iter().map(figure).collect::<Vec<_>>(),
        "options": (details.len() > 1).then(|| options::view(results)),
        "warnings": outcome.warnings(),
    })
}
