//! The scenario's travel service, with the routes of its roads or its matrix.

mod matrix;
mod places;
#[cfg(feature = "formats")]
mod roads;

use std::collections::BTreeSet;
use std::sync::Arc;

use serde_json::Value;

use crate::error::{Problem, Result};
use crate::scenario::ScenarioData;
use crate::scenario::change::{Action, Change, TIMELINE};
use crate::scenario::place::Location;
use crate::scenario::region::Region;
use crate::scenario::residents::{Rows, Site};
use crate::scenario::routes::{Destination, Router, StraightLine, TravelTable};
use crate::scenario::settings::{Settings, join};
use crate::scenario::travel::TravelSection;
use places::Places;

/// Cells times sites. A pair takes 8 bytes.
const MAX_PAIRS: usize = 250_000_000;
const ROAD_KEYS: [&str; 2] = ["mode", "road_speeds_kmh"];
const MATRIX_KEYS: [&str; 6] =
    ["time_unit", "distance_unit", "columns", "sheet", "encoding", "decimal"];

/// `earlier` is a scenario whose travel table, roads or matrix may serve again.
pub(super) fn router(
    settings: &Settings,
    region: &Region,
    table: &Rows<Site>,
    earlier: Option<&ScenarioData>,
) -> Result<Router> {
    let section: TravelSection = settings.required("travel")?;
    check_keys(settings, &section)?;
    let line = StraightLine { detour_factor: section.detour_factor, speed_kmh: section.speed_kmh };
    if section.roads.is_none() && section.matrix.is_none() {
        return Ok(Router { line, table: None });
    }
    let homes = region.cells.iter().map(|cell| cell.centre).collect();
    let (sites, rows) = (destinations(settings, table), table.rows.len());
    let earlier = earlier.filter(|old| reads_alike(&old.settings, settings));
    let former = earlier.and_then(|old| old.router.table.as_deref());
    let places = Places { settings, section, region, homes, sites, rows, line, former };
    if let Some(earlier) = earlier.filter(|old| has_places(old, &places)) {
        return Ok(earlier.router.clone());
    }
    let pairs = places.homes.len().saturating_mul(places.sites.len());
    if pairs > MAX_PAIRS {
        let message =
            format!("{pairs} pairs of cell and practice are over the limit of {MAX_PAIRS}");
        return Err(settings
            .problem("travel", message, "take larger cells, or a smaller region")
            .into());
    }
    let table = match places.section.roads {
        None => matrix::find(&places)?,
        #[cfg(feature = "formats")]
        Some(_) => roads::find(&places)?,
        #[cfg(not(feature = "formats"))]
        Some(_) => {
            let message = "this program was built without the feature `formats`, which reads roads";
            let remedy = "give a matrix, or build simcare with that feature";
            return Err(settings.problem("travel.roads", message, remedy).into());
        }
    };
    Ok(Router { line, table: Some(Arc::new(close_gaps(table, &places))) })
}

fn check_keys(settings: &Settings, section: &TravelSection) -> Result<()> {
    if section.roads.is_some() && section.matrix.is_some() {
        let message = "`travel.roads` is given too";
        return Err(settings
            .problem("travel.matrix", message, "set one of the two to None")
            .into());
    }
    for (file, keys) in [("travel.roads", &ROAD_KEYS[..]), ("travel.matrix", &MATRIX_KEYS)] {
        // A scenario that turns off the file of the one that it extends may leave the rest.
        let is_idle = |key: &String| settings.get(key).is_some() && settings.origin(file) == 0;
        if let Some(key) = keys.iter().map(|key| join("travel", key)).find(is_idle) {
            let message = format!("this has no effect without `{file}`");
            return Err(settings.problem(&key, message, "give that file, or take this out").into());
        }
    }
    Ok(())
}

fn reads_alike(one: &Settings, other: &Settings) -> bool {
    let names = ["roads", "matrix"].iter().chain(&ROAD_KEYS).chain(&MATRIX_KEYS);
    names.map(|name| join("travel", name)).all(|key| {
        one.get(&key) == other.get(&key)
            && (one.get(&key).is_none() || one.origin(&key) == other.origin(&key))
    })
}

/// The rows of the table, the items of the list, and the places that behaviours open.
pub(crate) fn destinations(settings: &Settings, table: &Rows<Site>) -> Vec<Destination> {
    let row = |site: &Site| Destination { id: site.id.clone(), location: site.location };
    let mut sites: Vec<_> = table.rows.iter().map(row).collect();
    let text = |value: &Value| {
        value.as_str().map(String::from).or_else(|| value.as_number().map(ToString::to_string))
    };
    let unit = settings.get("behaviours.mobile_unit.id").and_then(text);
    let stop = format!("{}/stop", unit.as_deref().unwrap_or("mobile"));
    let listed = |key: &str, stem: &str| {
        let items = settings.get(key).and_then(Value::as_array).into_iter().flatten();
        let place = |(number, item): (u32, &Value)| {
            // The behaviour refuses a place that is off the globe.
            let degrees = |name: &str, most| item[name].as_f64().filter(|it| it.abs() <= most);
            let id = text(&item["id"]).unwrap_or_else(|| format!("{stem}-{number}"));
            Some((id, Location::new(degrees("lat", 90.0)?, degrees("lon", 180.0)?)))
        };
        (1..).zip(items).filter_map(place).collect::<Vec<_>>()
    };
    // New housing is no place that anyone travels to.
    let changes = Change::all(settings).into_iter().filter(|it| it.action != Action::Build);
    let others = [
        listed("physicians.list", "listed"),
        changes.filter_map(|it| Some((it.id().into(), it.location()?))).collect(),
        listed("behaviours.mobile_unit.stops", &stop),
    ];
    sites.extend(others.into_iter().flatten().map(|(id, location)| Destination { id, location }));
    sites
}

/// The places of the practices that are open when a run begins.
fn open_places(region: &Region) -> BTreeSet<[u64; 2]> {
    region.physicians.iter().map(|physician| physician.location.key()).collect()
}

fn has_places(old: &ScenarioData, places: &Places) -> bool {
    places.former.is_some_and(|table| table.sites == places.sites && table.homes == places.homes)
        && old.router.line == places.line
        && Arc::ptr_eq(&old.region.cell_ids, &places.region.cell_ids)
        && old.settings.get(TIMELINE) == places.settings.get(TIMELINE)
        && open_places(&old.region) == open_places(places.region)
}

/// Gives straight lines to the cells that reach no open practice, and warns of all that is cut off.
fn close_gaps(mut table: TravelTable, places: &Places) -> TravelTable {
    let (columns, open) = (std::mem::take(&mut table.columns), open_places(places.region));
    let mut sites = Vec::from_iter(0..columns.len());
    let is_deserted = |site: &usize| !columns[*site].iter().any(|route| route.exists());
    let deserted: Vec<usize> = sites.iter().copied().filter(is_deserted).collect();
    sites.retain(|&site| open.contains(&places.sites[site].location.key()));
    let is_stranded = |cell: &usize| !sites.iter().any(|&site| columns[site][*cell].exists());
    table.stranded = (0..places.homes.len()).filter(is_stranded).collect();
    let closing = Change::all(places.settings);
    let closes = |id: &str| {
        let ends = |it: &&Change| {
            matches!(it.action, Action::Close | Action::Retire | Action::Merge | Action::Move)
        };
        closing.iter().filter(ends).any(|it| it.year.is_some() && it.id() == id)
    };
    sites.retain(|&site| !closes(&places.sites[site].id));
    let is_cut_off = |cell: &usize| !sites.iter().any(|&site| columns[site][*cell].exists());
    table.cut_off_later = (0..places.homes.len()).filter(is_cut_off).collect();
    table.cut_off_later.retain(|cell| table.stranded.binary_search(cell).is_err());
    let fill = |(column, to): (_, &Destination)| {
        table.fill_gaps(&table.stranded, column, to.location, places.line)
    };
    table.columns = columns.into_iter().zip(&places.sites).map(fill).collect();

    let mut warn = |message: String, remedy: &str| {
        table.warnings.push(Problem::new(&table.file.name, message, remedy));
    };
    if !table.stranded.is_empty() {
        let cells = places.some_cells(&table.stranded);
        let more = match table.stranded_minutes {
            0.0 => String::new(),
            minutes => format!(", with the {minutes:.0} minutes of the longest route on top"),
        };
        warn(
            format!("{cells} reach no practice, so straight lines stand in{more}"),
            "add their routes, or set `travel.speed_kmh` to a speed that suits them",
        );
    }
    if !deserted.is_empty() {
        warn(format!("no cell reaches {}", places.some_sites(&deserted)), "check where they are");
    }
    let routes = table.columns.iter().flat_map(|column| column.iter());
    let unreachable = routes.filter(|route| !route.exists()).count();
    if unreachable > 0 {
        let pairs = places.homes.len() * places.sites.len();
        warn(
            format!("{unreachable} of {pairs} pairs have no route, so nobody makes that journey"),
            "if that is not meant, look for a limit on the travel time or a missing road",
        );
    }
    table
}
