//! A user's table of routes, and which of its rows and columns are which places.

use std::collections::BTreeMap;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::error::Problem;
use crate::scenario::place::{Km, Location, Point};
use crate::scenario::residents::TableSummary;
use crate::scenario::routes::{Column, Route, RouteSource, StraightLine};

/// The share of places that must fit their own position for the order to be taken as it is.
const IN_ORDER: f64 = 0.9;
/// Two coordinates this close are one place, as a routing engine moves places onto a road.
const SAME_PLACE: Km = Km(0.1);

/// The origins or the destinations of a matrix.
pub(crate) enum Axis {
    Ids(BTreeMap<String, u32>),
    /// By their number in the table, from 1.
    Numbers(BTreeMap<usize, u32>),
    /// So many, in the order of the table.
    Positions(usize),
    /// In the order of the table, each where the routing engine put it.
    Places(Vec<Location>),
}

/// A value of a matrix. Either number may be absent, but not both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry {
    pub origin: u32,
    pub minutes: Option<f32>,
    pub km: Option<f32>,
}

pub(crate) struct Matrix {
    /// The file, for messages.
    pub label: String,
    pub origins: Axis,
    pub destinations: Axis,
    /// For each destination, the origins that reach it, in ascending order.
    pub entries: Vec<Vec<Entry>>,
    pub warnings: Vec<Problem>,
    /// Whether some entry has a time alone.
    pub lacks_distances: bool,
    /// The minutes of the longest route.
    pub longest: f32,
    pub summary: TableSummary,
}

impl RouteSource for Matrix {
    fn routes_to(&self, _: &[Location], _: Location) -> Option<Column> {
        None
    }

    fn lacks_distances(&self) -> bool {
        self.lacks_distances
    }
}

impl Matrix {
    pub(crate) fn new(
        label: &str,
        [origins, destinations]: [Axis; 2],
        entries: Vec<Vec<Entry>>,
        summary: TableSummary,
    ) -> Self {
        let all = || entries.iter().flatten();
        let lacks_distances = all().any(|entry| entry.km.is_none());
        let longest = all().filter_map(|entry| entry.minutes).fold(0.0, f32::max);
        let summary = TableSummary { kept: all().count(), ..summary };
        let (label, warnings) = (label.into(), Vec::new());
        Self { label, origins, destinations, entries, warnings, lacks_distances, longest, summary }
    }

    /// From `home` to `site`, which are at these positions if the matrix has them.
    pub(crate) fn route(
        &self,
        [home, site]: [Location; 2],
        positions: Option<(u32, u32)>,
        line: StraightLine,
    ) -> Route {
        let entry = positions.and_then(|(origin, destination)| {
            let entries = &self.entries[destination as usize];
            Some(entries[entries.binary_search_by_key(&origin, |entry| entry.origin).ok()?])
        });
        let Some(Entry { minutes, km, .. }) = entry else { return Route::UNREACHABLE };
        let route = km.map_or_else(|| line.between(home, site), |km| line.over(km.into()));
        Route { minutes: minutes.unwrap_or(route.minutes), ..route }
    }
}

/// For each of `places`, its position among `given`: its own if that fits, else the nearest, and
/// none if that is beyond `limit`.
pub(crate) fn match_places(places: &[Location], given: &[Location], limit: Km) -> Vec<Option<u32>> {
    let points =
        given.iter().zip(0_usize..).map(|(&it, at)| GeomWithData::new(Point::from(it).0, at));
    let tree = RTree::bulk_load(points.collect());
    let likeliest = |(own, &place): (usize, &Location)| {
        let nearest = tree.nearest_neighbor(Point::from(place).0).map_or(own, |it| it.data);
        let km = |at: usize| given.get(at).map_or(f64::INFINITY, |it| it.distance_to(place).0);
        if km(own) <= 2.0 * km(nearest) + SAME_PLACE.0 { own } else { nearest }
    };
    let mut positions: Vec<usize> = places.iter().enumerate().map(likeliest).collect();
    let fitting = positions.iter().enumerate().filter(|(own, at)| own == *at).count();
    if places.len() == given.len() && fitting as f64 >= IN_ORDER * places.len() as f64 {
        positions = (0..places.len()).collect();
    }
    let is_near = |at: usize, place| given.get(at).is_some_and(|it| it.distance_to(place) <= limit);
    positions
        .iter()
        .zip(places)
        .map(|(&at, &place)| is_near(at, place).then_some(at as u32))
        .collect()
}
