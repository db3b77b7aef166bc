//! The answers of OSRM, GraphHopper, openrouteservice and Valhalla, whose places are known by position.

use std::collections::BTreeSet;
use std::io::BufReader;

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

use super::unit::{CHECK_THE_NUMBER, Unit};
use crate::error::Result;
use crate::formats::source::Source;
use crate::scenario::place::Location;
use crate::scenario::residents::TableSummary;
use crate::scenario::suggest::excerpt;
use crate::scenario::travel::{DistanceUnit, TimeUnit, TravelSection};
use crate::travel::matrix::{Axis, Entry, Matrix};

/// A row for each origin.
type Grid = Vec<Vec<Option<f64>>>;

#[derive(Deserialize)]
struct Answer {
    #[serde(alias = "times")]
    durations: Option<Grid>,
    distances: Option<Grid>,
    /// The pairs for which OSRM found no route, and took a straight line.
    #[serde(default)]
    fallback_speed_cells: BTreeSet<(usize, usize)>,
    sources_to_targets: Option<Valhalla>,
    #[serde(default)]
    sources: Value,
    #[serde(default, alias = "targets")]
    destinations: Value,
    /// Valhalla's.
    units: Option<DistanceUnit>,
    /// That of openrouteservice, which repeats the query.
    #[serde(default)]
    metadata: Value,
    /// Marks GeoJSON, which is a table like any other.
    features: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`sources_to_targets` has neither of Valhalla's layouts")]
enum Valhalla {
    Verbose(Vec<Vec<Pair>>),
    Concise { durations: Option<Grid>, distances: Option<Grid> },
}

#[derive(Deserialize)]
struct Pair {
    time: Option<f64>,
    distance: Option<f64>,
}

/// `None` for a file that is not such an answer.
pub(super) fn read(file: &Source, section: &TravelSection) -> Result<Option<Matrix>> {
    let start = file.start()?;
    let first = start.iter().find(|byte| byte.is_ascii_graphic());
    if first != Some(&b'{') {
        return Ok(None);
    }
    let answer: Answer = serde_json::from_reader(BufReader::new(file.text(file.encoding()?)?))
        .map_err(|cause| file.unreadable(excerpt(&cause.to_string())))?;
    if answer.features.is_some() {
        return Ok(None);
    }
    let [time, distance] = answer.units(file, section)?;
    let (durations, distances) = match answer.sources_to_targets {
        None => (answer.durations, answer.distances),
        Some(Valhalla::Concise { durations, distances }) => (durations, distances),
        Some(Valhalla::Verbose(rows)) => {
            let grid = |value: fn(&Pair) -> Option<f64>| {
                Some(rows.iter().map(|row| row.iter().map(value).collect()).collect())
            };
            (grid(|pair| pair.time), grid(|pair| pair.distance))
        }
    };
    let grids = || durations.iter().chain(&distances);
    let Some((rows, columns)) = grids().find_map(|grid| Some((grid.len(), grid.first()?.len())))
    else {
        let remedy = "save the answer of a table or matrix request that succeeded";
        return Err(file
            .fault("it has no `durations`, `times`, `distances` or `sources_to_targets`", remedy));
    };
    if !grids().all(|grid| grid.len() == rows && grid.iter().all(|row| row.len() == columns)) {
        return Err(file.fault("its rows differ in length or in number", "save the answer again"));
    }
    let mut entries = vec![Vec::new(); columns];
    for row in 0..rows {
        for (column, entries) in entries.iter_mut().enumerate() {
            if answer.fallback_speed_cells.contains(&(row, column)) {
                continue;
            }
            let value = |grid: &Option<Grid>, unit: Unit| {
                let Some(number) = grid.as_ref().and_then(|grid| grid[row][column]) else {
                    return Ok(None);
                };
                // OSRM's rounding leaves small negative numbers between neighbours. A mark for "no
                // route" is -1 or less, and the time has it too.
                let has_time = durations.as_ref().is_some_and(|all| all[row][column] > Some(-1.0));
                let least = if has_time { -50.0 } else { -1.0 };
                unit.convert(if number > least { number.max(0.0) } else { number })
                    .map(Some)
                    .map_err(|wrong| {
                        let place = format!("row {}, column {}", row + 1, column + 1);
                        file.fault(format!("{number} in {place} {wrong}"), CHECK_THE_NUMBER)
                    })
            };
            let (minutes, km) = (value(&durations, time)?, value(&distances, distance)?);
            if if durations.is_some() { minutes } else { km }.is_some() {
                entries.push(Entry { origin: row as u32, minutes, km });
            }
        }
    }
    let axes = [axis(&answer.sources, rows), axis(&answer.destinations, columns)];
    let used = [(&durations, "durations", time), (&distances, "distances", distance)];
    let used =
        used.iter().filter(|it| it.0.is_some()).map(|it| (it.1.into(), it.2.meaning().into()));
    let summary =
        TableSummary { format: "JSON".into(), used: used.collect(), ..TableSummary::default() };
    Ok(Some(Matrix::new(&file.label, axes, entries, summary)))
}

impl Answer {
    /// Of times and of distances.
    fn units(&self, file: &Source, section: &TravelSection) -> Result<[Unit; 2]> {
        let query = DistanceUnit::deserialize(&self.metadata["query"]["units"]).ok();
        let stated = self.units.or(query);
        if stated.zip(section.distance_unit).is_some_and(|(stated, given)| stated != given) {
            let message = "it states another unit than `travel.distance_unit`";
            return Err(file.fault(message, "take that key out"));
        }
        // Valhalla answers in whichever unit it was asked for.
        let usual = self.sources_to_targets.is_none().then_some(DistanceUnit::Metres);
        let distance = stated.or(section.distance_unit).or(usual).ok_or_else(|| {
            file.fault("it has no `units`", "set `travel.distance_unit` to \"km\" or \"miles\"")
        })?;
        Ok([Unit::Time(section.time_unit.unwrap_or(TimeUnit::Seconds)), Unit::Distance(distance)])
    }
}

/// With coordinates, if the answer has them for all.
fn axis(places: &Value, count: usize) -> Axis {
    let location = |place: &Value| {
        let lat = place["lat"].as_f64().or(place["location"][1].as_f64())?;
        Some(Location::new(lat, place["lon"].as_f64().or(place["location"][0].as_f64())?))
            .filter(|it| it.lat.abs() <= 90.0 && it.lon.abs() <= 180.0)
    };
    let all =
        places.as_array().and_then(|all| all.iter().map(location).collect::<Option<Vec<_>>>());
    all.filter(|all| all.len() == count).map_or(Axis::Positions(count), Axis::Places)
}
