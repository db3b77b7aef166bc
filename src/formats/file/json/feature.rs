//! One GeoJSON feature or geometry, or one element of Overpass. Coordinates go straight into
//! lists of points, which take a tenth of the room of JSON values.

use std::collections::BTreeMap;
use std::fmt;

use geo::Coord;
use serde::Deserialize;
use serde::de::{Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use crate::formats::geometry::shape::{Parts, Shape, mean};

#[derive(Default)]
pub(super) struct Feature {
    /// Its `type`.
    pub kind: String,
    pub id: Value,
    pub properties: Map<String, Value>,
    pub shape: Shape,
    /// The nodes of a way that has no shape.
    pub nodes: Vec<u64>,
}

impl Feature {
    /// Gives a way the mean of its nodes.
    pub(super) fn place_by(&mut self, nodes: &BTreeMap<u64, Coord>) {
        self.nodes.sort_unstable();
        self.nodes.dedup();
        let points: Vec<_> = self.nodes.iter().filter_map(|id| nodes.get(id).copied()).collect();
        if !points.is_empty() {
            self.shape = Shape::Point(mean(&points));
        }
    }
}

/// What a member that has to do with places can hold.
#[derive(Default)]
enum Nest {
    #[default]
    Empty,
    Broken,
    Number(f64),
    Point(Coord),
    Line(Vec<Coord>),
    Many(Vec<Nest>),
    Object(Shape),
}

impl Nest {
    fn items(self) -> Option<Vec<Self>> {
        match self {
            Self::Empty => Some(Vec::new()),
            Self::Many(items) => Some(items),
            _ => None,
        }
    }

    fn line(self) -> Option<Vec<Coord>> {
        match self {
            Self::Empty => Some(Vec::new()),
            Self::Line(points) => Some(points),
            _ => None,
        }
    }

    fn lines(self) -> Option<Vec<Vec<Coord>>> {
        self.items()?.into_iter().map(Self::line).collect()
    }

    /// Adds the `coordinates` of a geometry, unless they do not fit its `kind`.
    fn add_as(self, kind: &str, parts: &mut Parts) -> Option<()> {
        match (kind, self) {
            (_, Self::Empty) => {}
            ("Point", Self::Point(point)) => parts.points.push(point),
            ("MultiPoint", nest) => parts.points.extend(nest.line()?),
            ("LineString", nest) => parts.lines.extend(nest.line()?),
            ("MultiLineString", nest) => parts.lines.extend(nest.lines()?.concat()),
            ("Polygon", nest) => parts.add_polygon(nest.lines()?),
            ("MultiPolygon", nest) => {
                nest.items()?.into_iter().try_for_each(|one| one.add_as("Polygon", parts))?
            }
            _ => return None,
        }
        Some(())
    }

    /// Adds whole geometries, or Overpass's points along a way.
    fn add(self, parts: &mut Parts) -> Option<()> {
        match self {
            Self::Empty => {}
            Self::Line(points) => parts.lines.extend(points),
            Self::Point(point) => parts.points.push(point),
            Self::Object(shape) if shape != Shape::Broken => parts.add(shape),
            Self::Many(items) => items.into_iter().try_for_each(|item| item.add(parts))?,
            _ => return None,
        }
        Some(())
    }
}

/// The members of an object, in whatever order they come.
#[derive(Default)]
pub(super) struct Members {
    feature: Feature,
    coordinates: Nest,
    geometry: Nest,
    /// Overpass's `center`.
    centre: Nest,
    bounds: Nest,
    lats: Vec<f64>,
    lons: Vec<f64>,
}

impl Members {
    pub(super) fn read<'de, A: MapAccess<'de>>(
        &mut self,
        key: &str,
        object: &mut A,
    ) -> Result<(), A::Error> {
        match key {
            "type" => {
                self.feature.kind =
                    object.next_value::<Value>()?.as_str().unwrap_or_default().into()
            }
            "id" => self.feature.id = object.next_value()?,
            "properties" | "tags" => {
                if let Value::Object(properties) = object.next_value()? {
                    self.feature.properties.extend(properties);
                }
            }
            "coordinates" => self.coordinates = object.next_value()?,
            "geometry" | "geometries" => self.geometry = object.next_value()?,
            "center" => self.centre = object.next_value()?,
            "bounds" => self.bounds = object.next_value()?,
            "nodes" if self.feature.kind == "way" => self.feature.nodes = object.next_value()?,
            "lat" | "minlat" | "maxlat" | "lon" | "minlon" | "maxlon" => {
                if let Nest::Number(degrees) = object.next_value()? {
                    if key.ends_with("lat") { &mut self.lats } else { &mut self.lons }
                        .push(degrees);
                }
            }
            _ => _ = object.next_value::<IgnoredAny>()?,
        }
        Ok(())
    }

    /// The middle of its latitudes and longitudes, if it has both.
    fn point(&self) -> Option<Coord> {
        let middle =
            |all: &[f64]| (!all.is_empty()).then(|| all.iter().sum::<f64>() / all.len() as f64);
        Some(Coord { x: middle(&self.lons)?, y: middle(&self.lats)? })
    }

    pub(super) fn finish(self) -> Feature {
        let of_others = [&self.centre, &self.bounds]
            .into_iter()
            .find_map(|nest| if let Nest::Point(point) = nest { Some(*point) } else { None });
        let point = self.point().or(of_others);
        let (mut feature, mut parts) = (self.feature, Parts::default());
        let is_sound = self
            .coordinates
            .add_as(&feature.kind, &mut parts)
            .and(self.geometry.add(&mut parts))
            .is_some();
        feature.shape = match (parts.finish(), point) {
            _ if !is_sound => Shape::Broken,
            (Shape::Missing, Some(point)) => Shape::Point(point),
            (_, Some(point)) if feature.kind == "way" => Shape::Point(point),
            (shape, _) => shape,
        };
        if feature.shape != Shape::Missing {
            feature.nodes.clear();
        }
        feature
    }
}

fn members<'de, A: MapAccess<'de>>(mut object: A) -> Result<Members, A::Error> {
    let mut members = Members::default();
    while let Some(key) = object.next_key::<String>()? {
        members.read(&key, &mut object)?;
    }
    Ok(members)
}

impl<'de> Deserialize<'de> for Feature {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        struct Object;
        impl<'de> Visitor<'de> for Object {
            type Value = Feature;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a feature")
            }

            fn visit_map<A: MapAccess<'de>>(self, object: A) -> Result<Feature, A::Error> {
                members(object).map(Members::finish)
            }
        }
        json.deserialize_map(Object)
    }
}

impl<'de> Deserialize<'de> for Nest {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_any(Anything)
    }
}

struct Anything;

impl<'de> Visitor<'de> for Anything {
    type Value = Nest;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a geometry")
    }

    fn visit_unit<E>(self) -> Result<Nest, E> {
        Ok(Nest::Empty)
    }

    fn visit_bool<E>(self, _: bool) -> Result<Nest, E> {
        Ok(Nest::Broken)
    }

    fn visit_f64<E>(self, number: f64) -> Result<Nest, E> {
        Ok(Nest::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Nest, E> {
        Ok(Nest::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Nest, E> {
        Ok(Nest::Number(number as f64))
    }

    fn visit_str<E>(self, text: &str) -> Result<Nest, E> {
        Ok(text.parse().map_or(Nest::Broken, Nest::Number))
    }

    fn visit_map<A: MapAccess<'de>>(self, object: A) -> Result<Nest, A::Error> {
        let members = members(object)?;
        Ok(match members.point().filter(|_| members.feature.kind.is_empty()) {
            Some(point) => Nest::Point(point),
            None => Nest::Object(members.finish().shape),
        })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Nest, A::Error> {
        let mut nest = Nest::Empty;
        while let Some(item) = list.next_element()? {
            nest = match (nest, item) {
                (Nest::Empty, Nest::Number(x)) => Nest::Number(x),
                (Nest::Number(x), Nest::Number(y)) => Nest::Point(Coord { x, y }),
                // A height follows.
                (Nest::Point(point), _) => Nest::Point(point),
                (Nest::Empty, Nest::Point(point)) => Nest::Line(vec![point]),
                (Nest::Line(mut points), Nest::Point(point)) => {
                    points.push(point);
                    Nest::Line(points)
                }
                (Nest::Empty, Nest::Empty) => Nest::Empty,
                (Nest::Empty, item) => Nest::Many(vec![item]),
                (Nest::Many(mut items), item) => {
                    items.extend((!matches!(item, Nest::Empty | Nest::Number(_))).then_some(item));
                    Nest::Many(items)
                }
                _ => Nest::Broken,
            };
        }
        Ok(if matches!(nest, Nest::Number(_)) { Nest::Broken } else { nest })
    }
}
