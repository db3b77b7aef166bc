//! A GeoJSON feature collection as a table, read a feature at a time.

use std::fmt;
use std::io::BufReader;

use csv::StringRecord;
use encoding_rs::Encoding;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::cells::{Visit, number_text};
use crate::error::Result;
use crate::input::columns::{ID, LAT, LON, fold};
use crate::input::geometry;
use crate::input::limits::MAX_COLUMNS;
use crate::input::projection::Projection;
use crate::input::source::Source;

/// What a first pass learns: features need not all have the same properties.
pub(in crate::input) struct Outline {
    encoding: &'static Encoding,
    properties: Vec<String>,
    /// Whether the features' own ids make a column, for want of such a property.
    adds_id: bool,
    projection: Option<Projection>,
}

impl Outline {
    pub(super) fn of(source: &Source, encoding: &'static Encoding) -> Result<Self> {
        let (mut names, mut has_ids) = (Map::new(), false);
        let crs = features(source, encoding, &mut |feature| {
            has_ids |= !feature["id"].is_null();
            for name in feature["properties"].as_object().into_iter().flat_map(Map::keys) {
                names.entry(name).or_insert(Value::Null);
            }
            names.len() <= MAX_COLUMNS
        })?;
        let is_coordinate =
            |name: &String| [LAT, LON].iter().any(|field| field.goes_by(&fold(name)));
        let properties: Vec<_> =
            names.into_iter().map(|entry| entry.0).filter(|n| !is_coordinate(n)).collect();
        let adds_id = has_ids && !properties.iter().any(|name| ID.goes_by(&fold(name)));
        Ok(Self { encoding, properties, adds_id, projection: geometry::projection(&crs, source)? })
    }

    pub(super) fn read(&self, source: &Source, visit: Visit) -> Result<()> {
        let mut cells = StringRecord::from(vec![LAT.key, LON.key]);
        cells.extend(self.adds_id.then_some(ID.key));
        cells.extend(&self.properties);
        if !visit(0, &cells) {
            return Ok(());
        }
        let mut number = 0_u32;
        let mut row = |feature: Value| {
            let centre =
                geometry::centre(&feature["geometry"]).and_then(|[x, y]| match &self.projection {
                    Some(projection) => projection.locate(x, y).map(|place| [place.lat, place.lon]),
                    None => Some([y, x]),
                });
            cells.clear();
            cells.extend(
                centre.map_or_else(|| ["no geometry"; 2].map(String::from), |c| c.map(number_text)),
            );
            cells.extend(self.adds_id.then(|| text(&feature["id"])));
            cells.extend(self.properties.iter().map(|name| text(&feature["properties"][name])));
            number = number.saturating_add(1);
            visit(number, &cells)
        };
        features(source, self.encoding, &mut row).map(drop)
    }
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => {
            number_text(number.as_f64().unwrap_or_default())
        }
        Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(";"),
        other => other.to_string(),
    }
}

/// Visits features until `visit` says no, and returns the collection's `crs`.
fn features(
    source: &Source,
    encoding: &'static Encoding,
    visit: &mut dyn FnMut(Value) -> bool,
) -> Result<Value> {
    let mut json = serde_json::Deserializer::from_reader(BufReader::new(source.text(encoding)?));
    let mut walk = Walk { visit, crs: Value::Null, has_features: false, stopped: false };
    match json.deserialize_map(&mut walk).and_then(|()| json.end()) {
        Err(error) if !walk.stopped => Err(source.unreadable(error)),
        _ if !walk.has_features => {
            Err(source
                .fault("the JSON has no `features`", "export it as a GeoJSON feature collection"))
        }
        _ => Ok(walk.crs),
    }
}

struct Walk<'a> {
    visit: &'a mut dyn FnMut(Value) -> bool,
    crs: Value,
    has_features: bool,
    stopped: bool,
}

impl<'de> DeserializeSeed<'de> for &mut Walk<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        self.has_features = true;
        json.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for &mut Walk<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of features")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut collection: A) -> Result<(), A::Error> {
        while let Some(key) = collection.next_key::<String>()? {
            match key.as_str() {
                "features" => collection.next_value_seed(&mut *self)?,
                "crs" => self.crs = collection.next_value()?,
                _ => _ = collection.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut features: A) -> Result<(), A::Error> {
        while let Some(feature) = features.next_element()? {
            self.stopped = !(self.visit)(feature);
            if self.stopped {
                return Err(de::Error::custom("no more is wanted"));
            }
        }
        Ok(())
    }
}
