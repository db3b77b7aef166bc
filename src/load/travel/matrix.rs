//! Finds the scenario's cells and practices in its matrix.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::places::Places;
use crate::engine::progress::Stage;
use crate::error::{Error, Problem, Result};
use crate::formats::limits::MAX_TABLE_BYTES;
use crate::load::tables;
use crate::scenario::InputFile;
use crate::scenario::place::{Km, Location};
use crate::scenario::routes::{Column, Route, TravelTable};
use crate::travel::matrix::{Axis, Matrix, match_places};

/// How far a routing engine may have moved a place to put it on a road.
const CELL_MOVED: Km = Km(5.0);
const SITE_MOVED: Km = Km(1.0);
/// The mean km/h of journeys on foot, by bus or by car lies within these.
const LIKELY_KMH: RangeInclusive<f64> = 2.0..=250.0;

/// The cells or the practices.
struct Side {
    ids: Vec<String>,
    locations: Vec<Location>,
    /// The fewest that a matrix by position may have.
    least: usize,
    moved: Km,
    /// What the matrix calls them, and what the scenario does.
    nouns: [&'static str; 2],
}

impl Side {
    /// Where each is on the axis.
    fn on(&self, axis: &Axis, label: &str) -> Result<Vec<Option<u32>>> {
        let all = 0..self.ids.len();
        let check = |count: usize, least: usize| {
            if (least..=all.end).contains(&count) {
                return Ok(());
            }
            let [theirs, ours] = self.nouns;
            Err(Error::input(
                label,
                format!("it has {count} {theirs} by position, and the scenario {} {ours}", all.end),
                "route the same places in the same order, without rows that have no people or are \
                 filtered out; or give a table with ids",
            ))
        };
        Ok(match axis {
            Axis::Ids(known) => {
                // In a CSV file, an apostrophe keeps an id from being taken for a formula.
                let find = |id| known.get(id).or_else(|| known.get(&format!("'{id}"))).copied();
                self.ids.iter().map(find).collect()
            }
            Axis::Numbers(known) => {
                // ArcGIS leaves out a place without a route, which may be the last.
                check(known.last_key_value().map_or(0, |(last, _)| *last), 0)?;
                all.map(|at| known.get(&(at + 1)).copied()).collect()
            }
            Axis::Positions(count) => {
                check(*count, self.least)?;
                all.map(|at| (at < *count).then_some(at as u32)).collect()
            }
            Axis::Places(given) => match_places(&self.locations, given, self.moved),
        })
    }
}

fn read(places: &Places, ids: [&[String]; 2]) -> Result<(Arc<Matrix>, InputFile)> {
    let file = tables::source(places.settings, "travel.matrix", MAX_TABLE_BYTES)?;
    let file = file.expect("the key is set");
    let matrix = crate::formats::matrix::read(&file, places.settings, &places.section, ids)?;
    Ok((Arc::new(matrix), file.record()?))
}

fn absent(positions: &[Option<u32>]) -> Vec<usize> {
    (0..positions.len()).filter(|&at| positions[at].is_none()).collect()
}

pub(super) fn find(places: &Places) -> Result<TravelTable> {
    let Places { homes, region, line, .. } = places;
    let cells = Side {
        ids: (0..homes.len()).map(|at| region.cell_id(at).into()).collect(),
        locations: homes.clone(),
        least: homes.len(),
        moved: CELL_MOVED,
        nouns: ["origins", "cells"],
    };
    let sites = Side {
        ids: places.sites.iter().map(|site| site.id.clone()).collect(),
        locations: places.sites.iter().map(|site| site.location).collect(),
        least: places.rows.max(1),
        moved: SITE_MOVED,
        nouns: ["destinations", "practices"],
    };
    // The engine was asked for the practices, but hardly for the places that behaviours open.
    let listed = places.settings.get("physicians.list").and_then(|list| list.as_array());
    let asked = sites.ids.len().min(places.rows + listed.map_or(0, Vec::len));
    let ids = [&cells.ids[..], &sites.ids[..asked]];
    let (matrix, file): (Arc<Matrix>, _) = places.known().map_or_else(|| read(places, ids), Ok)?;
    let origins = cells.on(&matrix.origins, &matrix.label)?;
    let destinations = sites.on(&matrix.destinations, &matrix.label)?;
    let (unknown_cells, unknown_sites) = (absent(&origins), absent(&destinations));
    let lacks_cells = format!("it has nothing for {}", places.some_cells(&unknown_cells));
    let lacks_sites = format!("it has nothing for {}", places.some_sites(&unknown_sites));

    // Numbers that began at 0, or that counted empty rows, would fit most cells and all be wrong.
    let has_strangers = matches!(&matrix.origins, Axis::Ids(known)
        if known.len() > origins.len() - unknown_cells.len());
    let most_cells_lack = 2 * unknown_cells.len() > origins.len();
    if most_cells_lack
        || unknown_sites.len() == destinations.len()
        || has_strangers && region.cell_ids.is_empty()
    {
        let swapped = cells.on(&matrix.destinations, "").is_ok_and(|it| absent(&it).is_empty());
        let (message, remedy) = match () {
            () if swapped && most_cells_lack => (
                "it leads from the practices to the cells".into(),
                "swap origins and destinations, such as in `travel.columns`",
            ),
            () if has_strangers && region.cell_ids.is_empty() => (
                "its origins have ids, and the cells have none".into(),
                "give the population table a column `id`, or map one in `population.columns`",
            ),
            () => (
                if most_cells_lack { lacks_cells } else { lacks_sites },
                "give a matrix from these cells to these practices, with the ids of their tables",
            ),
        };
        return Err(Error::input(&matrix.label, message, remedy));
    }
    let mut warnings = matrix.warnings.clone();
    let (left_out, added): (Vec<_>, Vec<_>) = unknown_sites.iter().partition(|&&at| at < asked);
    for (unknown, named, outcome) in [
        (&unknown_cells, places.some_cells(&unknown_cells), "they have no route"),
        (&left_out, places.some_sites(&left_out), "no route leads there"),
        (&added, places.some_sites(&added), "straight lines at `travel.speed_kmh` stand in"),
    ] {
        let message = format!("it has nothing for {named}, so {outcome}");
        let remedy = "if they can be reached, check their ids, or add their routes";
        warnings.extend((!unknown.is_empty()).then(|| Problem::new(&file.name, message, remedy)));
    }
    let moved: Vec<usize> =
        (0..origins.len()).filter(|&at| origins[at].is_some_and(|it| it as usize != at)).collect();
    if matches!(matrix.origins, Axis::Places(_)) && !moved.is_empty() {
        let cells = places.some_cells(&moved);
        let message =
            format!("{cells} are not at their position in it, and take the nearest origin");
        warnings.push(Problem::new(&file.name, message, "route the cells in the table's order"));
    }
    let stage = Stage::new("Reading the matrix", destinations.len());
    let columns = stage.map(sites.locations.iter().enumerate(), |(), (at, &site)| {
        stage.advance(1);
        let is_added = destinations[at].is_none() && at >= asked;
        let route = |(&home, origin): (&Location, &Option<u32>)| match is_added {
            true => line.between(home, site),
            false => matrix.route([home, site], origin.zip(destinations[at]), *line),
        };
        Ok(homes.iter().zip(&origins).map(route).collect())
    })?;
    warnings.extend(odd_speed(&columns, &file.name).filter(|_| matrix.longest > 0.0));
    let (stranded_minutes, summary) = (matrix.longest, Some(matrix.summary.clone()));
    let table = places.table(columns, matrix, file);
    Ok(TravelTable { unknown: unknown_sites, warnings, stranded_minutes, summary, ..table })
}

/// A warning if the routes are so slow or so fast that a unit must be wrong.
fn odd_speed(columns: &[Column], file: &str) -> Option<Problem> {
    let routes = || columns.iter().flat_map(|column| column.iter()).filter(|route| route.exists());
    let sum = |part: fn(&Route) -> f32| routes().map(part).map(f64::from).sum::<f64>();
    let kmh = 60.0 * sum(|route| route.km) / sum(|route| route.minutes);
    let message = format!("its routes have a mean speed of {kmh:.1} km/h");
    let remedy = "check `travel.time_unit` and `travel.distance_unit`: the times may be in \
                  \"seconds\" or \"hours\"";
    (kmh.is_finite() && !LIKELY_KMH.contains(&kmh)).then(|| Problem::new(file, message, remedy))
}
