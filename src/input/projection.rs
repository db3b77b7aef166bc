//! Map projections, by their EPSG codes.

use proj4rs::Proj;

use crate::scenario::place::Location;
use crate::scenario::suggest::excerpt;

/// ETRS89-LAEA, the projection of European census grids.
const LAEA_EUROPE: u16 = 3035;

/// A way from some coordinates to WGS84.
pub(super) struct Projection {
    pub code: u16,
    from: Proj,
    to: Proj,
}

impl Projection {
    /// By a code such as `3035`, `EPSG:25832` or `urn:ogc:def:crs:EPSG::3035`; none for WGS84.
    pub(super) fn named(name: &str) -> Result<Option<Self>, String> {
        let code = name.rsplit([':', '/']).next().unwrap_or_default().trim().to_uppercase();
        if ["4326", "CRS84", "WGS84"].contains(&code.as_str()) {
            return Ok(None);
        }
        let known = code.parse().ok().and_then(Self::of);
        known.map(Some).ok_or_else(|| format!("the projection `{}` is not known", excerpt(name)))
    }

    pub(super) fn european_grid() -> Self {
        Self::of(LAEA_EUROPE).expect("EPSG:3035 is built in")
    }

    pub(super) fn is_in_degrees(&self) -> bool {
        self.from.is_latlong()
    }

    fn of(code: u16) -> Option<Self> {
        let from = Proj::from_epsg_code(code).ok().filter(|from| !from.is_geocent())?;
        Some(Self { code, from, to: Proj::from_epsg_code(4326).ok()? })
    }

    /// The place of an easting and a northing, unless the projection has none for them.
    pub(super) fn locate(&self, x: f64, y: f64) -> Option<Location> {
        let angles = self.is_in_degrees();
        let mut point = if angles { (x.to_radians(), y.to_radians(), 0.0) } else { (x, y, 0.0) };
        (x.abs().max(y.abs()) < 1e8).then_some(())?;
        proj4rs::transform::transform(&self.from, &self.to, &mut point).ok()?;
        let place = Location::new(point.1.to_degrees(), point.0.to_degrees());
        (place.lat.abs() <= 90.0 && place.lon.abs() <= 180.0).then_some(place)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::place::Km;

    #[test]
    fn the_false_origin_of_the_european_grid_is_52_north_10_east() {
        let place = Projection::european_grid().locate(4_321_000.0, 3_210_000.0).unwrap();
        assert!(place.distance_to(Location::new(52.0, 10.0)) < Km(1e-4));
    }
}
