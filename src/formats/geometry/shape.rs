//! A row's geometry in its file's coordinates, and how it is decoded from WKB and WKT.

use geo::{BoundingRect, Centroid, Coord, LineString, MapCoords, MultiPolygon, Polygon, Rect};
use geozero::error::{GeozeroError, Result as Decoded};
use geozero::{GeomProcessor, GeozeroGeometry, wkb, wkt};

use crate::formats::limits::{MAX_NESTING, MAX_VERTICES};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Shape {
    #[default]
    Missing,
    /// Damaged, or made of curves.
    Broken,
    Point(Coord),
    /// At least two.
    Points(Vec<Coord>),
    Pixel(Rect),
    Polygons(MultiPolygon),
}

pub(crate) fn mean(points: &[Coord]) -> Coord {
    points.iter().fold(Coord::zero(), |sum, &point| sum + point) / points.len() as f64
}

/// The parts of a geometry. Polygons count before points, and points before lines.
#[derive(Default)]
pub(crate) struct Parts {
    pub points: Vec<Coord>,
    /// The points of all lines, which stand for their mean.
    pub lines: Vec<Coord>,
    pub polygons: Vec<Polygon>,
}

impl Parts {
    /// Adds an outer ring and its holes.
    pub(crate) fn add_polygon(&mut self, rings: impl IntoIterator<Item = Vec<Coord>>) {
        let mut rings = rings.into_iter().filter(|ring| !ring.is_empty()).map(LineString);
        self.polygons.extend(rings.next().map(|outer| Polygon::new(outer, rings.collect())));
    }

    pub(crate) fn add(&mut self, shape: Shape) {
        match shape {
            Shape::Missing | Shape::Broken => {}
            Shape::Point(point) => self.points.push(point),
            Shape::Points(points) => self.points.extend(points),
            Shape::Pixel(pixel) => self.polygons.push(pixel.to_polygon()),
            Shape::Polygons(polygons) => self.polygons.extend(polygons),
        }
    }

    pub(crate) fn finish(self) -> Shape {
        let is_wild = |point: &Coord| !(point.x.abs() < 1e12 && point.y.abs() < 1e12);
        let rings = self.polygons.iter().flat_map(|p| p.interiors().iter().chain([p.exterior()]));
        if rings.flat_map(|ring| &ring.0).chain(&self.points).chain(&self.lines).any(is_wild) {
            return Shape::Broken;
        }
        match self.points[..] {
            _ if !self.polygons.is_empty() => Shape::Polygons(MultiPolygon(self.polygons)),
            [] if self.lines.is_empty() => Shape::Missing,
            [] => Shape::Point(mean(&self.lines)),
            [point] => Shape::Point(point),
            _ => Shape::Points(self.points),
        }
    }
}

impl Shape {
    /// A point itself, the mean of several, or the centre of area.
    pub(crate) fn centre(&self) -> Option<Coord> {
        match self {
            Self::Missing | Self::Broken => None,
            Self::Point(point) => Some(*point),
            Self::Points(points) => Some(mean(points)),
            Self::Pixel(pixel) => Some(pixel.center()),
            Self::Polygons(polygons) => {
                let centre = polygons.centroid().map(|centre| centre.0);
                centre.or_else(|| polygons.bounding_rect().map(Rect::center))
            }
        }
    }

    /// With its axes exchanged.
    pub(crate) fn swapped(&self) -> Self {
        let swap = |point: Coord| Coord { x: point.y, y: point.x };
        match self {
            Self::Missing | Self::Broken => self.clone(),
            Self::Point(point) => Self::Point(swap(*point)),
            Self::Points(points) => Self::Points(points.iter().copied().map(swap).collect()),
            Self::Pixel(pixel) => Self::Pixel(pixel.map_coords(swap)),
            Self::Polygons(polygons) => Self::Polygons(polygons.map_coords(swap)),
        }
    }

    /// From WKB, as the standard, PostGIS or a GeoPackage writes it.
    pub(crate) fn from_wkb(bytes: &[u8]) -> Self {
        match bytes {
            [] => Self::Missing,
            [b'G', b'P', ..] => Collector::decode(&wkb::GpkgWkb(bytes)),
            [0, 0x10..=0xff, ..] | [1, _, _, _, 0x10..=0xff, ..] => {
                Collector::decode(&wkb::Ewkb(bytes))
            }
            _ => Collector::decode(&wkb::Wkb(bytes)),
        }
    }

    /// Whether a text starts as WKT does.
    pub(crate) fn is_wkt(text: &str) -> bool {
        let text = without_srid(text).1;
        let word = text.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
        let word = word.to_ascii_uppercase();
        let kind = word.strip_prefix("MULTI").unwrap_or(&word);
        ["POINT", "LINESTRING", "POLYGON", "GEOMETRYCOLLECTION"].contains(&kind)
            && (text.ends_with(')') && text.contains(|c: char| c.is_ascii_digit())
                || text.ends_with("EMPTY"))
    }

    pub(crate) fn from_wkt(text: &str) -> Self {
        let mut depths = text.bytes().scan(0_usize, |depth, byte| {
            *depth = (*depth + usize::from(byte == b'(')).saturating_sub(usize::from(byte == b')'));
            Some(*depth)
        });
        // The parser recurses.
        if depths.any(|depth| depth > MAX_NESTING) {
            return Self::Broken;
        }
        Collector::decode(&wkt::Wkt(without_srid(text).1))
    }
}

/// Splits PostGIS's `SRID=4326;POINT (6 50)` into the code and the WKT.
pub(crate) fn without_srid(text: &str) -> (Option<&str>, &str) {
    let parts = text.strip_prefix("SRID=").and_then(|rest| rest.split_once(';'));
    parts.map_or((None, text), |(code, rest)| (Some(code), rest))
}

/// Unlike geozero's own writer, it reserves no memory for the sizes that a file claims.
#[derive(Default)]
struct Collector {
    parts: Parts,
    run: Vec<Coord>,
    rings: Vec<Vec<Coord>>,
    vertices: usize,
    depth: usize,
}

impl Collector {
    fn decode(geometry: &impl GeozeroGeometry) -> Shape {
        let mut collector = Self::default();
        geometry.process_geom(&mut collector).map_or(Shape::Broken, |()| collector.parts.finish())
    }
}

fn only_if(holds: bool) -> Decoded<()> {
    holds.then_some(()).ok_or(GeozeroError::GeometryFormat)
}

impl GeomProcessor for Collector {
    fn xy(&mut self, x: f64, y: f64, _: usize) -> Decoded<()> {
        self.run.push(Coord { x, y });
        self.vertices += 1;
        only_if(self.vertices <= MAX_VERTICES)
    }

    fn empty_point(&mut self, _: usize) -> Decoded<()> {
        Ok(())
    }

    fn point_end(&mut self, _: usize) -> Decoded<()> {
        self.parts.points.append(&mut self.run);
        Ok(())
    }

    fn multipoint_end(&mut self, at: usize) -> Decoded<()> {
        self.point_end(at)
    }

    fn linestring_end(&mut self, stands_alone: bool, _: usize) -> Decoded<()> {
        if stands_alone {
            self.parts.lines.append(&mut self.run);
        } else if !self.run.is_empty() {
            self.rings.push(std::mem::take(&mut self.run));
        }
        Ok(())
    }

    fn multilinestring_end(&mut self, _: usize) -> Decoded<()> {
        self.parts.lines.extend(self.rings.drain(..).flatten());
        Ok(())
    }

    fn polygon_end(&mut self, _: bool, _: usize) -> Decoded<()> {
        self.parts.add_polygon(self.rings.drain(..));
        Ok(())
    }

    fn geometrycollection_begin(&mut self, _: usize, _: usize) -> Decoded<()> {
        self.depth += 1;
        only_if(self.depth <= MAX_NESTING)
    }

    fn geometrycollection_end(&mut self, _: usize) -> Decoded<()> {
        self.depth -= 1;
        Ok(())
    }

    fn circularstring_begin(&mut self, _: usize, _: usize) -> Decoded<()> {
        only_if(false)
    }

    fn compoundcurve_begin(&mut self, _: usize, _: usize) -> Decoded<()> {
        only_if(false)
    }

    fn curvepolygon_end(&mut self, at: usize) -> Decoded<()> {
        self.polygon_end(true, at)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polygons_centre_is_that_of_its_area() {
        let shape = Shape::from_wkt(
            "POLYGON ((0 0, 1 0, 2 0, 4 0, 4 4, 0 4, 0 0), (0 0, 2 0, 2 2, 0 2, 0 0))",
        );
        let Coord { x, y } = shape.centre().unwrap();
        // (16 × 2 − 4 × 1) / 12
        assert!((x - 7.0 / 3.0).abs() < 1e-12 && (y - 7.0 / 3.0).abs() < 1e-12);
    }
}
