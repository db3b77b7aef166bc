//! GeoJSON and Overpass's JSON as a table, read a feature at a time.

mod feature;
mod walk;

use std::collections::{BTreeMap, BTreeSet};

use encoding_rs::Encoding;
use geo::Coord;
use serde_json::{Map, Value};

use super::cells::{Record, Visit, number_text};
use super::format::{Format, Layout};
use crate::error::Result;
use crate::formats::geometry::projection::{Crs, Projection};
use crate::formats::limits::{MAX_COLUMNS, MAX_VERTICES};
use crate::formats::source::Source;
use crate::formats::table::columns::{ID, fold};
use crate::scenario::suggest::excerpt;
use feature::Feature;

/// What a first pass learns: features need not all have the same properties.
struct Outline {
    encoding: &'static Encoding,
    properties: Vec<String>,
    /// Whether the features' own ids make a column, for want of such a property.
    adds_id: bool,
    is_overpass: bool,
    /// The nodes of the ways that Overpass gives no place of their own.
    nodes: BTreeMap<u64, Coord>,
}

pub(super) fn outline(source: &Source, encoding: &'static Encoding) -> Result<Format> {
    let (mut names, mut has_ids, mut needed) = (Map::new(), false, BTreeSet::new());
    let about = walk::features(source, encoding, &mut |feature| {
        has_ids |= !feature.id.is_null();
        for name in feature.properties.keys() {
            names.entry(name).or_insert(Value::Null);
        }
        needed.extend(feature.nodes);
        names.len() <= MAX_COLUMNS && needed.len() <= MAX_VERTICES
    })?;
    if needed.len() > MAX_VERTICES {
        return Err(source.fault(
            format!("the ways have over {MAX_VERTICES} nodes"),
            "ask Overpass for `out center`",
        ));
    } else if about.remark.contains("error") {
        let message = format!("Overpass did not finish: {}", excerpt(&about.remark));
        return Err(
            source.fault(message, "ask again, with a longer timeout or for a smaller region")
        );
    }
    let mut nodes = BTreeMap::new();
    if !needed.is_empty() {
        walk::features(source, encoding, &mut |feature| {
            let id = feature.id.as_u64().filter(|id| feature.kind == "node" && needed.contains(id));
            nodes.extend(id.zip(feature.shape.centre()));
            true
        })?;
    }
    let properties: Vec<_> = names.into_iter().map(|entry| entry.0).collect();
    let adds_id = has_ids && !properties.iter().any(|name| ID.goes_by(&fold(name)));
    let named = &about.crs["properties"];
    let name = named["name"].as_str().map(String::from).or(named.get("code").map(text));
    let crs = name.map_or(Crs::Unnamed, |name| Projection::named(&name).into());
    let outline = Outline { encoding, properties, adds_id, is_overpass: about.is_overpass, nodes };
    let name = if outline.is_overpass { "Overpass JSON" } else { "GeoJSON" };
    let format = Format::new(source, name, Layout::Features, move |source, _, visit| {
        outline.read(source, visit)
    });
    Ok(Format { crs, ..format })
}

impl Outline {
    fn read(&self, source: &Source, visit: Visit) -> Result<()> {
        let names = self.properties.iter().map(String::as_str);
        let mut record = Record::header(self.adds_id.then_some(ID.key).into_iter().chain(names));
        if !visit(&mut record) {
            return Ok(());
        }
        let mut row = |mut feature: Feature| {
            record.advance();
            // An element without tags is only a part of another.
            if self.is_overpass && feature.properties.is_empty() {
                return true;
            }
            feature.place_by(&self.nodes);
            let id = || {
                if self.is_overpass {
                    format!("{}/{}", feature.kind, feature.id)
                } else {
                    text(&feature.id)
                }
            };
            record.cells.extend(self.adds_id.then(id));
            record.cells.extend(
                self.properties
                    .iter()
                    .map(|name| feature.properties.get(name).map(text).unwrap_or_default()),
            );
            record.shape = feature.shape;
            visit(&mut record)
        };
        walk::features(source, self.encoding, &mut row).map(drop)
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
