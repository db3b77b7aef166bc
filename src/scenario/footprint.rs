//! The polygons that a row's people live in.

use geo::indexed::IntervalTreeMultiPolygon;
use geo::{Area, BoundingRect, Contains, Coord, IsConvex, LineString, MultiPolygon, Polygon, Rect};
use rand::RngExt;

use super::place::{Km, Location};
use crate::engine::random::Key;

/// Draws in a polygon's bounding box, after which it is taken for a line.
const MOST_TRIES: usize = 10_000;

/// An area, in degrees east and north.
#[derive(Clone, Debug)]
pub(crate) enum Footprint {
    /// The corners of a grid's cell, which needs no search.
    Cell([Coord; 4]),
    Polygons(MultiPolygon),
}

impl Footprint {
    /// Nothing if the polygons have no area.
    pub(crate) fn new(polygons: MultiPolygon) -> Option<Self> {
        if let [polygon] = &polygons.0[..]
            && let ([a, b, c, d, _], []) = (&polygon.exterior().0[..], polygon.interiors())
        {
            let length = |side: Coord| side.x.abs() + side.y.abs();
            let is_parallelogram =
                length(*a + *c - *b - *d) < 0.01 * length(*c - *a).min(length(*d - *b));
            if is_parallelogram && polygon.exterior().is_convex() {
                return Some(Self::Cell([*a, *b, *c, *d]));
            }
        }
        (polygons.unsigned_area() > 0.0).then_some(Self::Polygons(polygons))
    }

    /// The side of a square of the same area on the WGS84 ellipsoid, for a footprint around `centre`.
    pub(crate) fn width(&self, centre: Location) -> Km {
        const POLAR_RADIUS_KM: f64 = 6_356.752_314;
        const ECCENTRICITY_SQUARED: f64 = 0.006_694_38;
        let square_degrees = match self {
            Self::Cell([a, b, c, d]) => {
                ((c.x - a.x) * (d.y - b.y) - (c.y - a.y) * (d.x - b.x)).abs() / 2.0
            }
            Self::Polygons(polygons) => polygons.unsigned_area(),
        };
        let (sin, cos) = centre.lat.to_radians().sin_cos();
        let radius = POLAR_RADIUS_KM / (1.0 - ECCENTRICITY_SQUARED * sin * sin);
        Km(radius * (square_degrees * cos).sqrt().to_radians())
    }

    /// The smallest rectangle around it.
    pub(crate) fn frame(&self) -> Option<Rect> {
        match self {
            Self::Cell(corners) => LineString(corners.into()).bounding_rect(),
            Self::Polygons(polygons) => polygons.bounding_rect(),
        }
    }

    pub(crate) fn homes(&self) -> Homes {
        match self {
            Self::Cell(corners) => Homes::Cell(*corners),
            Self::Polygons(polygons) => {
                let mut area = 0.0;
                let part = |polygon: &Polygon| {
                    area += polygon.unsigned_area();
                    Some((
                        area,
                        polygon.bounding_rect()?,
                        IntervalTreeMultiPolygon::new(&polygon.clone().into()),
                    ))
                };
                Homes::Polygons(polygons.iter().filter_map(part).collect())
            }
        }
    }
}

/// A footprint that is made ready to draw places in.
pub(crate) enum Homes {
    Cell([Coord; 4]),
    /// Each polygon after the area of all up to it.
    Polygons(Vec<(f64, Rect, IntervalTreeMultiPolygon<f64>)>),
}

impl Homes {
    pub(crate) fn contains(&self, place: Location) -> bool {
        let point = Coord { x: place.lon, y: place.lat };
        match self {
            Self::Cell(corners) => {
                Polygon::new(LineString(corners.into()), vec![]).contains(&point)
            }
            Self::Polygons(parts) => parts.iter().any(|(.., polygon)| polygon.contains(&point)),
        }
    }

    /// Some place inside: the `centre`, unless the footprint bends around it.
    pub(crate) fn inner(&self, centre: Location) -> Option<Location> {
        if self.contains(centre) { Some(centre) } else { self.draw(Key::new(0)) }
    }

    /// A place drawn evenly over the footprint.
    pub(super) fn draw(&self, key: Key) -> Option<Location> {
        let mut stream = key.stream();
        let mut uniform = || stream.random::<f64>();
        let point = match self {
            Self::Cell([a, b, c, d]) => {
                let (u, v) = (uniform(), uniform());
                (*a + (*b - *a) * u) * (1.0 - v) + (*d + (*c - *d) * u) * v
            }
            Self::Polygons(parts) => {
                let at = uniform() * parts.last()?.0;
                let (_, frame, polygon) = parts.get(parts.partition_point(|part| part.0 <= at))?;
                let draw = |_| {
                    frame.min()
                        + Coord { x: uniform() * frame.width(), y: uniform() * frame.height() }
                };
                (0..MOST_TRIES).map(draw).find(|point| polygon.contains(point))?
            }
        };
        Some(Location::new(point.y, point.x))
    }
}
