//! The map's data: tiles that all scenarios share, and each scenario's values and practices.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::detail::{Detail, describe};
use super::figures::brief;
use super::headline::UNMET_NEED;
use super::projection::map_years;
use super::{closures, markers};
use crate::measure::places::community::Community;
use crate::measure::places::experience::MEASURES;
use crate::measure::places::geography::{Geography, Site};
use crate::scenario::place::{EARTH_RADIUS, Location, Polyline};
use crate::study::plan::Plan;

/// Enough for the small areas of England. More would make zooming slow.
const MOST_TILES: usize = 35_000;
/// Over all scenarios. Each takes about 80 bytes of the file.
const MOST_TILES_IN_ALL: usize = 70_000;
const CATCHMENT: &str = "catchment";

/// Metres east and north.
type Spot = (i64, i64);

/// A flat map that is true to scale along the parallel of its origin.
pub(super) struct Projection(Location);

impl Projection {
    /// `None` without a cell.
    pub(super) fn of<'a>(regions: impl Iterator<Item = &'a Geography> + Clone) -> Option<Self> {
        let sites = || regions.clone().flat_map(|geography| &geography.cells);
        let lat = sites().map(|site| site.centre.lat).sum::<f64>() / sites().count() as f64;
        Some(Self(Location::new(lat, sites().next()?.centre.lon)))
    }

    pub(super) fn spot(&self, place: Location) -> Spot {
        let metres = |degrees: f64| degrees.to_radians() * EARTH_RADIUS.0 * 1000.0;
        let east = (place.lon - self.0.lon + 540.0).rem_euclid(360.0) - 180.0;
        let east = metres(east) * self.0.lat.to_radians().cos();
        (east.round() as i64, metres(place.lat - self.0.lat).round() as i64)
    }
}

/// The middle of the square of this side that holds `spot`.
fn tile((east, north): Spot, side: i64) -> Spot {
    let middle = |metres: i64| metres.div_euclid(side) * side + side / 2;
    (middle(east), middle(north))
}

/// The side in metres of the smallest squares that keep the file small, and the tiles in order.
/// A side of 1 leaves each cell a tile of its own.
fn tiling(spots: &[Spot], shares: usize) -> (i64, Vec<Spot>) {
    let most = MOST_TILES.min(MOST_TILES_IN_ALL / shares).max(4);
    let sides = (2..8).flat_map(|power| [2, 3, 5, 10].map(|step| step * 10_i64.pow(power)));
    let tiled = [1].into_iter().chain(sides).map(|side| {
        let mut tiles: Vec<Spot> = spots.iter().map(|&spot| tile(spot, side)).collect();
        tiles.sort_unstable();
        tiles.dedup();
        (side, tiles)
    });
    tiled.into_iter().find(|(_, tiles)| tiles.len() <= most).expect("four squares hold the Earth")
}

pub(super) fn data(
    plan: &Plan,
    details: &[Detail<'_>],
    shares: usize,
    has_years: bool,
) -> Option<Value> {
    let sites = || details.iter().flat_map(|detail| &detail.places.geography.cells);
    let projection = Projection::of(details.iter().map(|detail| detail.places.geography))?;
    let spots: Vec<Spot> = sites().map(|site| projection.spot(site.centre)).collect();
    let (side, tiles) = tiling(&spots, shares);
    let position = |site: &Site| {
        let tile = tile(projection.spot(site.centre), side);
        tiles.binary_search(&tile).expect("the tiles were made from these cells")
    };

    // A tile is named after the area of its largest cell.
    let mut facts = vec![(0, "", side); tiles.len()];
    for Detail { places, .. } in details {
        for site in &places.geography.cells {
            let (people, area, width) = &mut facts[position(site)];
            (*people, *area) = (*people, *area).max((site.people, places.area_of(site)));
            *width = (*width).max((site.width.0 * 1000.0).round() as i64);
        }
    }
    let mut areas: BTreeMap<&str, usize> = facts.iter().map(|&(_, area, _)| (area, 0)).collect();
    areas.values_mut().zip(0..).for_each(|(slot, number)| *slot = number);

    // A folder of the first release has no unmet need.
    let has = |name: &str| name != UNMET_NEED || details[0].unmet_need().is_some();
    let measures: Vec<_> = MEASURES.into_iter().filter(|(name, _)| has(name)).collect();
    let scenarios = details.iter().enumerate().map(|(number, detail)| {
        let mut sums = vec![Community::default(); tiles.len()];
        detail.places.cells().for_each(|(site, seen)| sums[position(site)].add(site, seen));
        let layer = |value: &dyn Fn(&Community) -> Option<f64>| {
            json!(sums.iter().map(|sum| brief(value(sum), 3)).collect::<Vec<_>>())
        };
        let mut values = json!({CATCHMENT: layer(&Community::catchment_per_100k)});
        for &(name, measure) in &measures {
            values[name] = layer(&|sum| sum.experience.value(measure));
        }
        let people: Vec<u64> = sums.iter().map(|sum| sum.people).collect();
        let cells: Vec<usize> = detail.places.geography.cells.iter().map(position).collect();
        let years = has_years.then(|| map_years(detail, &cells, tiles.len(), shares));
        json!({
            "people": people,
            "values": values,
            "years": years.unwrap_or_default(),
            "practices": markers::practices(detail, shares, |at| projection.spot(at), &cells),
            "closures": markers::closures(&closures::of(detail, details.first().filter(|_| number > 0))),
        })
    });
    let layers = measures.iter().map(|(_, measure)| json!(describe(*measure)));
    let catchment = json!({
        "name": CATCHMENT,
        "label": "Physicians within reach",
        "unit": "per 100,000 people",
        "moreIsBetter": true,
    });
    Some(json!({
        "basemap": basemap(plan, details[0].places.geography, &projection),
        "hasPractices": details.iter().any(Detail::has_practices),
        "pooledMetres": (side > 1).then_some(side),
        "east": tiles.iter().map(|tile| tile.0).collect::<Vec<_>>(),
        "north": tiles.iter().map(|tile| tile.1).collect::<Vec<_>>(),
        "width": facts.iter().map(|fact| fact.2).collect::<Vec<_>>(),
        "area": facts.iter().map(|fact| areas[fact.1]).collect::<Vec<_>>(),
        "areas": areas.keys().collect::<Vec<_>>(),
        "layers": layers.chain([catchment]).collect::<Vec<_>>(),
        "scenarios": scenarios.collect::<Vec<_>>(),
    }))
}

/// The main roads and the boundary, each line as metres east and north in turns.
fn basemap(plan: &Plan, first: &Geography, projection: &Projection) -> Value {
    let point = |&[lon, lat]: &[f32; 2]| {
        <[i64; 2]>::from(projection.spot(Location::new(lat.into(), lon.into())))
    };
    let lines = |all: &[Polyline]| -> Value {
        all.iter().map(|line| line.0.iter().flat_map(point).collect::<Value>()).collect()
    };
    let boundary = plan.settings(0)["population"]["boundary"].as_str();
    let credits = [
        (!first.roads.is_empty()).then(|| "Main roads © OpenStreetMap contributors, ODbL.".into()),
        boundary
            .filter(|_| !first.boundary.is_empty())
            .map(|file| format!("Boundary (dashed): {file}.")),
    ];
    json!({
        "roads": lines(&first.roads),
        "boundary": lines(&first.boundary),
        "credit": credits.into_iter().flatten().collect::<Vec<String>>().join(" "),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_pooled_only_when_there_are_too_many() {
        let grid = |n: i64| (0..n * n).map(|at| (at % n * 100, at / n * 100)).collect::<Vec<_>>();
        let found = |n, scenarios| {
            let (side, tiles) = tiling(&grid(n), scenarios);
            (side, tiles.len())
        };
        assert_eq!(found(100, 1), (1, 10_000));
        assert_eq!(found(300, 1), (200, 22_500));
        assert_eq!(found(100, 10), (200, 2500));
    }

    #[test]
    fn a_region_across_the_date_line_stays_in_one_piece() {
        let projection = Projection(Location::new(60.0, 179.5));
        assert_eq!(projection.spot(Location::new(61.0, -179.5)), (55_597, 111_195));
    }
}
