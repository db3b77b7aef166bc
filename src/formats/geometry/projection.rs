//! Map projections, by their EPSG codes or their descriptions.

use std::rc::Rc;

use geo::Coord;
use proj4rs::Proj;
use proj4rs::transform::transform;

use super::crs_text::{self, OFF_BY, definition};
use crate::error::Problem;
use crate::scenario::place::Location;
use crate::scenario::suggest::excerpt;

/// ETRS89-LAEA, the projection of European census grids.
const LAEA_EUROPE: u32 = 3035;
/// Places are rounded to about a centimetre, since the last digits of the system's sines and
/// cosines depend on the processor.
const STEPS_PER_DEGREE: f64 = 1e7;

/// How some coordinates become those of WGS84, which is the default.
#[derive(Clone, Default)]
pub(crate) struct Projection(Option<Rc<Transform>>);

struct Transform {
    name: String,
    /// The file's system first, and WGS84 last.
    steps: Vec<Proj>,
    /// Degrees in a unit of the coordinates, if they are angles.
    degrees: Option<f64>,
    /// How many metres places may be off, if that is over 100.
    off_by: Option<u32>,
}

/// What a file says about its coordinates.
#[derive(Clone, Default)]
pub(crate) enum Crs {
    #[default]
    Unnamed,
    Known(Projection),
    /// With the reason.
    Unusable(String),
}

impl From<Result<Projection, String>> for Crs {
    fn from(outcome: Result<Projection, String>) -> Self {
        outcome.map_or_else(Self::Unusable, Self::Known)
    }
}

impl Projection {
    /// By a code such as `3035`, `EPSG:25832` or `urn:ogc:def:crs:EPSG::3035`, or by WKT.
    pub(crate) fn named(name: &str) -> Result<Self, String> {
        if name.contains('[') {
            return match crs_text::read(name)? {
                crs_text::Described::Code(code) => Self::of(code),
                crs_text::Described::Terms { name, definition } => Self::defined(name, &definition),
            };
        }
        let code = name.rsplit([':', '/']).next().unwrap_or_default().trim().to_uppercase();
        if ["CRS84", "WGS84"].contains(&code.as_str()) {
            return Ok(Self::default());
        }
        Self::of(
            code.parse().map_err(|_| format!("the projection `{}` is not known", excerpt(name)))?,
        )
    }

    pub(crate) fn of(code: u32) -> Result<Self, String> {
        if [4326, 4979].contains(&code) {
            return Ok(Self::default());
        }
        let definition =
            definition(code).ok_or_else(|| format!("the projection `{code}` is not known"))?;
        let authority = if code > 50_000 { "ESRI" } else { "EPSG" };
        Self::defined(format!("{authority}:{code}"), &definition)
    }

    fn defined(name: String, definition: &str) -> Result<Self, String> {
        let refusal =
            |why: &str| format!("the projection {} cannot be used: {why}", excerpt(&name));
        let (definition, off_by) = definition.split_once(OFF_BY).unwrap_or((definition, ""));
        // A map that is drawn on a sphere still has its datum's shift on the ellipsoid.
        let on_sphere = definition.split_once("+towgs84").filter(|_| definition.contains("+R_A"));
        let from = Proj::from_proj_string(on_sphere.map_or(definition, |(map, _)| map)).ok();
        let from = from.filter(|from| !from.is_geocent() && from.has_inverse());
        let from = from.ok_or_else(|| refusal("its method is not built in"))?;
        let is_modern = (from.ellipse_parameters().0 - 6_378_137.0).abs() < 1.5;
        if !is_modern && !["+towgs84=", "+datum="].iter().any(|term| definition.contains(term)) {
            return Err(refusal("its datum's shift to WGS84 is not known"));
        }
        // Angles from the meridian of Paris are in grads.
        let unit = if definition.contains("+pm=paris") { 0.9 } else { 1.0 };
        let (degrees, mut steps) = (from.is_latlong().then_some(unit), vec![from]);
        let is_datum = |term: &&str| term.starts_with("+ellps") || term.starts_with("+towgs84");
        let datum =
            on_sphere.map(|_| Vec::from_iter(definition.split(' ').filter(is_datum)).join(" "));
        for datum in datum.iter().map(String::as_str).chain(["+datum=WGS84"]) {
            let step = Proj::from_proj_string(&format!("+proj=longlat {datum}"));
            steps.push(step.map_err(|error| refusal(&error.to_string()))?);
        }
        Ok(Self(Some(Rc::new(Transform { name, steps, degrees, off_by: off_by.parse().ok() }))))
    }

    pub(crate) fn european_grid() -> Self {
        Self::of(LAEA_EUROPE).expect("EPSG:3035 is built in")
    }

    pub(crate) fn name(&self) -> &str {
        self.0.as_ref().map_or("WGS84", |transform| &transform.name)
    }

    /// A warning about the file `label`, if its places cannot be found to within 100 m.
    pub(crate) fn doubt(&self, label: &str) -> Option<Problem> {
        let (name, metres) = (self.name(), self.0.as_ref()?.off_by?);
        let message =
            format!("the datum of {name} has no exact shift, so places may be {metres} m off");
        Some(Problem::new(label, message, "if that matters, export the file in WGS84"))
    }

    pub(crate) fn is_wgs84(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn is_in_degrees(&self) -> bool {
        self.0.as_ref().is_none_or(|transform| transform.degrees.is_some())
    }

    /// The place of an easting and a northing, unless the projection has none for them.
    pub(crate) fn locate(&self, Coord { x, y }: Coord) -> Option<Location> {
        (x.abs() < 1e8 && y.abs() < 1e8).then_some(())?;
        let place = match self.0.as_deref() {
            None => Location::new(y, x),
            Some(Transform { steps, degrees, .. }) => {
                let mut point = match degrees {
                    Some(unit) => ((x * unit).to_radians(), (y * unit).to_radians(), 0.0),
                    // Krovak's classic axes point south and west, and the southing is the greater.
                    None if steps[0].projname() == "krovak" && x > 0.0 && y > 0.0 => {
                        (-x.min(y), -x.max(y), 0.0)
                    }
                    None => (x, y, 0.0),
                };
                steps.windows(2).try_for_each(|it| transform(&it[0], &it[1], &mut point)).ok()?;
                let rounded = |radians: f64| {
                    (radians.to_degrees() * STEPS_PER_DEGREE).round() / STEPS_PER_DEGREE
                };
                Location::new(rounded(point.1), rounded(point.0))
            }
        };
        (place.lat.abs() <= 90.0 && place.lon.abs() <= 180.0).then_some(place)
    }

    /// The coordinates of a place, if they lead back to it.
    pub(crate) fn coordinates(&self, place: Location) -> Option<Coord> {
        let Some(Transform { steps, degrees, .. }) = self.0.as_deref() else {
            return Some(Coord { x: place.lon, y: place.lat });
        };
        let mut point = (place.lon.to_radians(), place.lat.to_radians(), 0.0);
        (steps[0].projname() != "krovak").then_some(())?;
        steps.windows(2).rev().try_for_each(|it| transform(&it[1], &it[0], &mut point)).ok()?;
        let point = Coord { x: point.0, y: point.1 }
            * degrees.map_or(1.0, |unit| 1_f64.to_degrees() / unit);
        self.locate(point).filter(|back| back.distance_to(place).0 < 0.01).map(|_| point)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_false_origin_of_the_european_grid_is_52_north_10_east() {
        let place = Projection::european_grid().locate(Coord { x: 4_321_000.0, y: 3_210_000.0 });
        assert_eq!(place, Some(Location::new(52.0, 10.0)));
    }
}
