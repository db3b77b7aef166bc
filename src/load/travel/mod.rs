//! The scenario's ways, from its roads or its matrix.

mod matrix;
mod roads;

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde_json::Value;

use crate::error::{Problem, Result};
use crate::scenario::place::Location;
use crate::scenario::region::Region;
use crate::scenario::residents::{Rows, Site};
use crate::scenario::settings::{Settings, join};
use crate::scenario::suggest::excerpt;
use crate::scenario::ways::{Column, Course, Destination, SiteNumber, TravelSection, Ways, key_of};
use crate::scenario::{InputFile, Parts};
use crate::travel::StraightLine;
use crate::travel::gaps::{self, Gaps};

/// Cells times sites. A pair takes 8 bytes.
const MAX_PAIRS: usize = 250_000_000;
const ROAD_KEYS: [&str; 2] = ["mode", "road_speeds_kmh"];
const MATRIX_KEYS: [&str; 6] =
    ["time_unit", "distance_unit", "columns", "sheet", "encoding", "decimal"];

/// What the ways are wanted for.
struct Places<'a> {
    settings: &'a Settings,
    section: TravelSection,
    region: &'a Region,
    homes: Vec<Location>,
    sites: Vec<Destination>,
    /// How many of the sites are rows of the physicians' table.
    rows: usize,
    line: StraightLine,
}

/// What the roads or the matrix say.
struct Found {
    columns: Vec<Column>,
    unknown: Vec<SiteNumber>,
    main_roads: Arc<[Course]>,
    file: InputFile,
    warnings: Vec<Problem>,
    source: Arc<dyn Any + Send + Sync>,
}

/// `None` for straight lines. `earlier` is a scenario whose ways, roads or matrix may serve again.
pub(super) fn ways(
    settings: &Settings,
    region: &Region,
    table: &Rows<Site>,
    earlier: Option<&Parts>,
) -> Result<Option<Arc<Ways>>> {
    let section: TravelSection = settings.required("travel")?;
    check_keys(settings, &section)?;
    if section.roads.is_none() && section.matrix.is_none() {
        return Ok(None);
    }
    let line = StraightLine { detour_factor: section.detour_factor, speed_kmh: section.speed_kmh };
    let homes = region.cells.iter().map(|cell| cell.centre).collect();
    let (sites, rows) = (destinations(settings, table), table.rows.len());
    let places = Places { settings, section, region, homes, sites, rows, line };
    let earlier = earlier.filter(|old| reads_alike(&old.settings, settings));
    let former = earlier.and_then(|old| old.ways.as_ref());
    if let Some(former) = former.filter(|_| earlier.is_some_and(|old| places.are_those_of(old))) {
        return Ok(Some(former.clone()));
    }
    let pairs = places.homes.len().saturating_mul(places.sites.len());
    if pairs > MAX_PAIRS {
        let message =
            format!("{pairs} pairs of cell and practice are over the limit of {MAX_PAIRS}");
        return Err(settings
            .problem("travel", message, "take larger cells, or a smaller region")
            .into());
    }
    let find = if places.section.roads.is_some() { roads::find } else { matrix::find };
    Ok(Some(Arc::new(find(&places, former.map(Arc::as_ref))?.complete(places))))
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
    for (key, id, stem) in [
        ("physicians.list", "id", "listed"),
        ("behaviours.timeline.changes", "physician", "change"),
        ("behaviours.mobile_unit.stops", "id", &stop),
    ] {
        for (number, item) in
            (1..).zip(settings.get(key).and_then(Value::as_array).into_iter().flatten())
        {
            // The behaviour refuses a place that is off the globe.
            let degrees = |name: &str, most| item[name].as_f64().filter(|it| it.abs() <= most);
            if let Some((lat, lon)) = degrees("lat", 90.0).zip(degrees("lon", 180.0)) {
                let id = text(&item[id]).or_else(|| text(&item["practice"]));
                let id = id.unwrap_or_else(|| format!("{stem}-{number}"));
                sites.push(Destination { id, location: Location::new(lat, lon) });
            }
        }
    }
    sites
}

/// The places of the practices that are open when a run begins.
fn open_places(region: &Region) -> BTreeSet<[u64; 2]> {
    region.physicians.iter().map(|physician| key_of(physician.location)).collect()
}

impl Places<'_> {
    fn are_those_of(&self, old: &Parts) -> bool {
        old.ways.as_ref().is_some_and(|ways| ways.sites == self.sites)
            && StraightLine::from(old.parameters.travel) == self.line
            && old.region.cells.iter().map(|cell| &cell.centre).eq(&self.homes)
            && Arc::ptr_eq(&old.region.cell_ids, &self.region.cell_ids)
            && open_places(&old.region) == open_places(self.region)
    }

    /// Such as "2 of 23 cells (`a`, `b`)".
    fn some_cells(&self, cells: &[usize]) -> String {
        some(cells, self.homes.len(), "cells", |at| self.region.cell_id(at).into())
    }

    fn some_sites(&self, sites: &[usize]) -> String {
        some(sites, self.sites.len(), "practices", |at| self.sites[at].id.clone())
    }
}

fn some(positions: &[usize], all: usize, nouns: &str, id: impl Fn(usize) -> String) -> String {
    let ids: Vec<_> =
        positions.iter().take(3).map(|&at| format!("`{}`", excerpt(&id(at)))).collect();
    let more = if positions.len() > ids.len() { ", …" } else { "" };
    format!("{} of {all} {nouns} ({}{more})", positions.len(), ids.join(", "))
}

impl Found {
    fn complete(self, places: Places) -> Ways {
        let Self { mut columns, unknown, main_roads, file, mut warnings, source } = self;
        let open = open_places(places.region);
        let is_open = |at: &usize| open.contains(&key_of(places.sites[*at].location));
        let open: Vec<usize> = (0..places.sites.len()).filter(is_open).collect();
        let Gaps { stranded, deserted, unreachable } =
            gaps::close(&mut columns, &places.homes, &places.sites, &open, places.line);
        let mut warn = |message: String, remedy: &str| {
            warnings.push(Problem::new(&file.name, message, remedy));
        };
        if !stranded.is_empty() {
            let cells = places.some_cells(&stranded);
            warn(
                format!("{cells} reach no practice, so straight lines stand in"),
                "add their ways, or set `travel.speed_kmh` to a speed that suits them",
            );
        }
        if !deserted.is_empty() {
            warn(
                format!("no cell reaches {}", places.some_sites(&deserted)),
                "check where they are",
            );
        }
        if unreachable > 0 {
            let pairs = places.homes.len() * places.sites.len();
            warn(
                format!("{unreachable} of {pairs} pairs have no way, so nobody makes that journey"),
                "if that is not meant, look for a limit on the travel time or a missing road",
            );
        }
        let mut by_location = BTreeMap::<_, Vec<_>>::new();
        for (number, site) in (0..).zip(&places.sites) {
            by_location.entry(key_of(site.location)).or_default().push(SiteNumber(number));
        }
        let sites = places.sites;
        Ways { sites, columns, unknown, by_location, main_roads, file, warnings, source }
    }
}
