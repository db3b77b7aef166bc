//! Places on the globe and the distances between them.

use serde::{Deserialize, Serialize};

/// The Earth's mean radius.
pub(crate) const EARTH_RADIUS: Km = Km(6371.0);

/// A distance in kilometres.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Km(pub f64);

/// A place in WGS84 degrees.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Location {
    /// Degrees north of the equator.
    pub lat: f64,
    /// Degrees east of Greenwich.
    pub lon: f64,
}

impl Location {
    /// The place at a latitude and longitude.
    pub const fn new(lat: f64, lon: f64) -> Self {
        Self { lat, lon }
    }

    /// The great-circle distance to `other`.
    pub fn distance_to(self, other: Self) -> Km {
        Point::from(self).distance_to(other.into())
    }

    /// Equal for equal places, and fit to be the key of a map.
    pub(crate) fn key(self) -> [u64; 2] {
        [self.lat.to_bits(), self.lon.to_bits()]
    }

    /// The place a short way off, on the plane that touches the globe here.
    pub(crate) fn moved(self, east: Km, north: Km) -> Self {
        let degrees = |length: Km| (length.0 / EARTH_RADIUS.0).to_degrees();
        let lon = self.lon + degrees(east) / self.lat.to_radians().cos();
        let lon = if lon.abs() > 180.0 { (lon + 180.0).rem_euclid(360.0) - 180.0 } else { lon };
        Self::new((self.lat + degrees(north)).clamp(-90.0, 90.0), lon)
    }
}

/// The course of a road or a boundary, for the map: longitude and latitude.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Polyline(pub Vec<[f32; 2]>);

impl From<&geo::LineString> for Polyline {
    fn from(line: &geo::LineString) -> Self {
        Self(line.coords().map(|at| [at.x as f32, at.y as f32]).collect())
    }
}

/// A place as a vector from the Earth's centre, which makes a distance cheap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Point(pub [f64; 3]);

impl From<Location> for Point {
    fn from(location: Location) -> Self {
        let (sin_lat, cos_lat) = location.lat.to_radians().sin_cos();
        let (sin_lon, cos_lon) = location.lon.to_radians().sin_cos();
        Self([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat])
    }
}

impl Point {
    /// The haversine formula: half the chord is the sine of half the angle.
    #[inline]
    pub(crate) fn distance_to(self, other: Self) -> Km {
        self.haversine(other).distance()
    }

    #[inline(always)]
    pub(crate) fn haversine(self, other: Self) -> Haversine {
        let [x, y, z] = [0, 1, 2].map(|axis| self.0[axis] - other.0[axis]);
        Haversine((x * x + y * y + z * z) / 4.0)
    }
}

/// The square of half the chord between two points.
#[derive(Clone, Copy)]
pub(crate) struct Haversine(f64);

impl Haversine {
    /// Up to about 1,270 km.
    #[inline(always)]
    pub(crate) fn is_short(self) -> bool {
        self.0 < 0.01
    }

    #[inline]
    pub(crate) fn distance(self) -> Km {
        if self.is_short() {
            self.short_distance()
        } else {
            Km(2.0 * EARTH_RADIUS.0 * self.0.sqrt().min(1.0).asin())
        }
    }

    /// By a series, which is far cheaper, and within a millimetre if the chord [is short](Self::is_short).
    #[inline(always)]
    pub(crate) fn short_distance(self) -> Km {
        let square = self.0;
        let angle = square.sqrt()
            * (1.0 + square * (1.0 / 6.0 + square * (3.0 / 40.0 + square * (15.0 / 336.0))));
        Km(2.0 * EARTH_RADIUS.0 * angle)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_along_a_meridian_are_arcs_of_the_mean_radius() {
        for degrees in [0.001, 1.0, 11.0, 12.0, 90.0] {
            let km = Location::new(0.0, 6.0).distance_to(Location::new(degrees, 6.0));
            assert!((km.0 - 6371.0 * f64::to_radians(degrees)).abs() < 1e-6, "{degrees}");
        }
    }

    #[test]
    fn the_date_line_is_no_barrier() {
        let km = Location::new(0.0, 179.5).distance_to(Location::new(0.0, -179.5));
        assert!((km.0 - 111.195).abs() < 1e-3);
    }
}
