//! The main roads, thinned out for the report's map.

use geo::{Coord, Intersects, LineString, Rect, Simplify};

use super::network::Extract;
use crate::scenario::place::{Location, Polyline};

/// The map of a region is about this many pixels wide.
const PIXELS: f64 = 1500.0;
/// Keeps the report small. The longest roads stay.
const MAX_POINTS: usize = 30_000;

pub(super) fn main_roads(extract: &Extract) -> Vec<LineString> {
    let place = |&node: &u32| {
        let Location { lat, lon } = extract.nodes[node as usize];
        Coord { x: lon, y: lat }
    };
    let roads = extract.roads.iter().filter(|road| road.is_main);
    roads.map(|road| road.nodes.iter().map(place).collect()).collect()
}

/// The roads that touch the box around `homes`, with a margin of a third.
pub(super) fn around(roads: &[LineString], homes: &[Location]) -> Vec<Polyline> {
    let corner = |pick: fn(f64, f64) -> f64| {
        let places = homes.iter().map(|home| Coord { x: home.lon, y: home.lat });
        places.reduce(|a, b| Coord { x: pick(a.x, b.x), y: pick(a.y, b.y) }).unwrap_or_default()
    };
    let (low, high) = (corner(f64::min), corner(f64::max));
    let width = (high.x - low.x).max(high.y - low.y).max(0.05);
    let margin = Coord { x: width, y: width } / 3.0;
    let frame = Rect::new(low - margin, high + margin);
    let seen = roads.iter().filter(|road| frame.intersects(*road));
    let mut lines: Vec<LineString> = seen.map(|road| road.simplify(width / PIXELS)).collect();
    let length = |line: &LineString| line.lines().map(|it| it.dx().hypot(it.dy())).sum::<f64>();
    lines.sort_by_cached_key(|line| std::cmp::Reverse(length(line).to_bits()));
    let mut points = 0;
    let kept = lines.iter().take_while(|line| {
        points += line.0.len();
        points <= MAX_POINTS
    });
    kept.map(Polyline::from).collect()
}
