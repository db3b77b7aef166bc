//! The map's data: tiles that all scenarios share, and each scenario's values and practices.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::detail::{Detail, describe};
use super::figures::brief;
use super::headline::UNMET_NEED;
use super::projection::map_years;
use super::{closures, markers};
use crate::measure::places::community::Community;
use crate::measure::places::experience::{MEASURES, Measure};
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

    /// As metres east and north in turns.
    pub(super) fn line(&self, line: &Polyline) -> Value {
        let spot = |&[lon, lat]: &[f32; 2]| self.spot(Location::new(lat.into(), lon.into()));
        line.0.iter().flat_map(|point| <[i64; 2]>::from(spot(point))).collect()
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

/// The tiles that the cells of some scenarios fall into.
pub(super) struct Tiles {
    pub projection: Projection,
    side: i64,
    spots: Vec<Spot>,
}

impl Tiles {
    /// `None` without a cell.
    pub(super) fn of(regions: &[&Geography], shares: usize) -> Option<Self> {
        let projection = Projection::of(regions.iter().copied())?;
        let sites = regions.iter().flat_map(|geography| &geography.cells);
        let spots: Vec<Spot> = sites.map(|site| projection.spot(site.centre)).collect();
        let (side, spots) = tiling(&spots, shares);
        Some(Self { projection, side, spots })
    }

    pub(super) fn len(&self) -> usize {
        self.spots.len()
    }

    /// That of the tile with this centre of a cell.
    pub(super) fn position(&self, centre: Location) -> Option<usize> {
        self.spots.binary_search(&tile(self.projection.spot(centre), self.side)).ok()
    }

    pub(super) fn of_site(&self, site: &Site) -> usize {
        self.position(site.centre).expect("the tiles were made from these cells")
    }

    /// What `assets/report/surface.js` draws. `boundary` is the name of that file.
    pub(super) fn ground(&self, regions: &[&Geography], boundary: Option<&str>) -> Value {
        // A tile is named after the area of its largest cell.
        let mut facts = vec![(0, "", self.side); self.len()];
        for geography in regions {
            for site in &geography.cells {
                let (people, area, width) = &mut facts[self.of_site(site)];
                let name = geography.areas.get(site.area).map_or("", String::as_str);
                (*people, *area) = (*people, *area).max((site.people, name));
                *width = (*width).max((site.width.0 * 1000.0).round() as i64);
            }
        }
        let mut areas: BTreeMap<&str, usize> = facts.iter().map(|fact| (fact.1, 0)).collect();
        areas.values_mut().zip(0..).for_each(|(slot, number)| *slot = number);
        json!({
            "origin": self.projection.0,
            "basemap": basemap(regions[0], boundary, &self.projection),
            "pooledMetres": (self.side > 1).then_some(self.side),
            "east": self.spots.iter().map(|tile| tile.0).collect::<Vec<_>>(),
            "north": self.spots.iter().map(|tile| tile.1).collect::<Vec<_>>(),
            "width": facts.iter().map(|fact| fact.2).collect::<Vec<_>>(),
            "area": facts.iter().map(|fact| areas[fact.1]).collect::<Vec<_>>(),
            "areas": areas.keys().collect::<Vec<_>>(),
        })
    }

    /// The values and the practices of the scenario with this number.
    pub(super) fn scenario(
        &self,
        details: &[Detail<'_>],
        number: usize,
        shares: usize,
        has_years: bool,
    ) -> Value {
        let (detail, before) = (&details[number], details.first().filter(|_| number > 0));
        let mut sums = vec![Community::default(); self.len()];
        detail.places.cells().for_each(|(site, seen)| sums[self.of_site(site)].add(site, seen));
        let layer = |value: &dyn Fn(&Community) -> Option<f64>| {
            json!(sums.iter().map(|sum| brief(value(sum), 3)).collect::<Vec<_>>())
        };
        let mut values = json!({CATCHMENT: layer(&Community::catchment_per_100k)});
        for (name, measure) in measures(&details[0]) {
            values[name] = layer(&|sum| sum.experience.value(measure));
        }
        let cells: Vec<_> =
            detail.places.geography.cells.iter().map(|it| self.of_site(it)).collect();
        let years = has_years.then(|| map_years(detail, &cells, self.len(), shares));
        json!({
            "people": sums.iter().map(|sum| sum.people).collect::<Vec<_>>(),
            "values": values,
            "years": years.unwrap_or_default(),
            "practices": markers::practices(detail, shares, |at| self.projection.spot(at), &cells),
            "closures": markers::closures(&closures::of(detail, before)),
        })
    }
}

/// A folder of the first release has no unmet need.
fn measures(first: &Detail<'_>) -> impl Iterator<Item = (&'static str, Measure)> + use<> {
    let has_unmet_need = first.unmet_need().is_some();
    MEASURES.into_iter().filter(move |(name, _)| *name != UNMET_NEED || has_unmet_need)
}

/// The figures that the map can be coloured by.
pub(super) fn layers(first: &Detail<'_>) -> Value {
    let catchment = json!({
        "name": CATCHMENT,
        "label": "Physicians within reach",
        "unit": "per 100,000 people",
        "moreIsBetter": true,
    });
    measures(first).map(|(_, measure)| json!(describe(measure))).chain([catchment]).collect()
}

pub(super) fn data(
    plan: &Plan,
    details: &[Detail<'_>],
    shares: usize,
    has_years: bool,
) -> Option<Value> {
    let regions: Vec<_> = details.iter().map(|detail| detail.places.geography).collect();
    let tiles = Tiles::of(&regions, shares)?;
    let mut map = tiles.ground(&regions, plan.settings(0)["population"]["boundary"].as_str());
    map["hasPractices"] = details.iter().any(Detail::has_practices).into();
    map["layers"] = layers(&details[0]);
    map["scenarios"] =
        (0..details.len()).map(|at| tiles.scenario(details, at, shares, has_years)).collect();
    Some(map)
}

/// The main roads and the boundary.
fn basemap(first: &Geography, boundary: Option<&str>, projection: &Projection) -> Value {
    let lines = |all: &[Polyline]| -> Value { all.iter().map(|it| projection.line(it)).collect() };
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
