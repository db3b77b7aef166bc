//! GeoJSON geometries: their centres, and boundaries to cut a region out with.

use serde::Deserialize;
use serde_json::Value;

use super::projection::Projection;
use super::source::Source;
use crate::error::Result;
use crate::scenario::place::Location;

/// East, then north.
type Position = [f64; 2];
/// The outer ring, then the holes.
type Polygon = Vec<Vec<Position>>;

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn position(value: &Value) -> Option<Position> {
    let number =
        |value: &Value| f64::deserialize(value).ok().or_else(|| value.as_str()?.parse().ok());
    Some([number(&value[0])?, number(&value[1])?])
}

fn line(value: &Value) -> Option<Vec<Position>> {
    items(value).map(position).collect()
}

/// The polygons of a geometry, a feature or a collection; none if one is malformed.
fn polygons(value: &Value) -> Option<Vec<Polygon>> {
    let polygon = |rings: &Value| items(rings).map(line).collect::<Option<Polygon>>();
    match value["type"].as_str() {
        Some("Polygon") => Some(vec![polygon(&value["coordinates"])?]),
        Some("MultiPolygon") => items(&value["coordinates"]).map(polygon).collect(),
        _ => {
            let parts = items(&value["features"])
                .chain(items(&value["geometries"]))
                .chain(value.get("geometry"));
            Some(parts.map(polygons).collect::<Option<Vec<_>>>()?.concat())
        }
    }
}

fn edges(ring: &[Position]) -> impl Iterator<Item = (Position, Position)> {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

fn mean(points: &[Position]) -> Option<Position> {
    let axis =
        |axis: usize| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64;
    (!points.is_empty()).then(|| [axis(0), axis(1)])
}

/// A point itself, the centre of area of polygons, or the mean of other geometries' points.
pub(super) fn centre(geometry: &Value) -> Option<Position> {
    match geometry["type"].as_str()? {
        "Point" => return position(&geometry["coordinates"]),
        "MultiPoint" | "LineString" => return mean(&line(&geometry["coordinates"])?),
        _ => {}
    }
    let polygons = polygons(geometry)?;
    // Measured from a corner, so that a building's few metres are not lost to rounding.
    let origin = *polygons.first()?.first()?.first()?;
    let (mut area, mut moment) = (0.0, [0.0; 2]);
    for (index, ring) in polygons.iter().flat_map(|polygon| polygon.iter().enumerate()) {
        let (mut ring_area, mut ring_moment) = (0.0, [0.0; 2]);
        for (from, to) in edges(ring) {
            let [from, to] = [from, to].map(|point| [point[0] - origin[0], point[1] - origin[1]]);
            let cross = from[0] * to[1] - to[0] * from[1];
            ring_area += cross;
            ring_moment =
                [0, 1].map(|axis| ring_moment[axis] + cross * (from[axis] + to[axis]) / 3.0);
        }
        let sign = ring_area.signum() * if index == 0 { 1.0 } else { -1.0 };
        area += sign * ring_area;
        moment = [0, 1].map(|axis| moment[axis] + sign * ring_moment[axis]);
    }
    if area > 0.0 {
        Some([0, 1].map(|axis| origin[axis] + moment[axis] / area))
    } else {
        mean(&polygons[0][0])
    }
}

/// The projection that a file's `crs` member names; none for WGS84.
pub(super) fn projection(crs: &Value, source: &Source) -> Result<Option<Projection>> {
    let Some(name) = crs["properties"]["name"].as_str() else { return Ok(None) };
    Projection::named(name).map_err(|message| source.fault(message, "export the file in WGS84"))
}

/// The ground that a file's polygons cover together.
pub(super) struct Boundary {
    pub rings: Vec<Vec<Location>>,
    south: f64,
    north: f64,
    /// For each band of latitude, the edges that reach into it, with their polygon's number.
    bands: Vec<Vec<(u32, Position, Position)>>,
}

impl Boundary {
    const BANDS: usize = 128;

    pub(super) fn read(source: &Source) -> Result<Self> {
        let json: Value = serde_json::from_str(&source.whole_text()?).map_err(|error| {
            source.fault(format!("this is not GeoJSON: {error}"), "export the boundary as GeoJSON")
        })?;
        let projection = projection(&json["crs"], source)?;
        let mut polygons = polygons(&json).unwrap_or_default();
        let (mut south, mut north) = (f64::INFINITY, f64::NEG_INFINITY);
        for point in polygons.iter_mut().flatten().flatten() {
            let [x, y] = *point;
            let place = projection.as_ref().map_or(Some(Location::new(y, x)), |p| p.locate(x, y));
            let place = place.filter(|place| place.lat.abs() <= 90.0 && place.lon.abs() <= 180.0);
            let place = place.ok_or_else(|| {
                source.fault(
                    format!("({x:?}, {y:?}) is no place on Earth"),
                    "export the file in WGS84",
                )
            })?;
            *point = [place.lon, place.lat];
            (south, north) = (south.min(place.lat), north.max(place.lat));
        }
        if south >= north {
            return Err(source.fault(
                "the boundary has no polygon, or a broken one",
                "export it as an area, not as lines or points",
            ));
        }
        let ring = |ring: &Vec<Position>| ring.iter().map(|&[x, y]| Location::new(y, x)).collect();
        let rings = polygons.iter().flatten().map(ring).collect();
        let mut boundary = Self { rings, south, north, bands: vec![Vec::new(); Self::BANDS] };
        for (number, polygon) in (0..).zip(&polygons) {
            for (from, to) in polygon.iter().flat_map(|ring| edges(ring)) {
                let [one, other] = [from, to].map(|point| boundary.band(point[1]));
                for band in &mut boundary.bands[one.min(other)..=one.max(other)] {
                    band.push((number, from, to));
                }
            }
        }
        Ok(boundary)
    }

    fn band(&self, lat: f64) -> usize {
        let share = (lat - self.south) / (self.north - self.south);
        ((share * Self::BANDS as f64) as usize).min(Self::BANDS - 1)
    }

    /// Whether a ray to the east crosses some polygon's edges an odd number of times.
    pub(super) fn contains(&self, Location { lat, lon }: Location) -> bool {
        let crosses = |&&(_, from, to): &&(u32, Position, Position)| {
            (from[1] > lat) != (to[1] > lat)
                && lon < from[0] + (lat - from[1]) / (to[1] - from[1]) * (to[0] - from[0])
        };
        let mut polygons = self.bands[self.band(lat)].chunk_by(|one, other| one.0 == other.0);
        (self.south..=self.north).contains(&lat)
            && polygons.any(|edges| edges.iter().filter(crosses).count() % 2 == 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polygons_centre_is_that_of_its_area() {
        let outer = [[0, 0], [1, 0], [2, 0], [4, 0], [4, 4], [0, 4], [0, 0]];
        let hole = [[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]];
        let [x, y] =
            centre(&serde_json::json!({"type": "Polygon", "coordinates": (outer, hole)})).unwrap();
        // (16 × 2 − 4 × 1) / 12
        assert!((x - 7.0 / 3.0).abs() < 1e-12 && (y - 7.0 / 3.0).abs() < 1e-12);
    }
}
