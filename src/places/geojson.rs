//! Cells and physicians for a GIS.

use std::fmt::Write;

use serde_json::{Value, json};

use super::community::ScenarioPlaces;
use super::tables;
use crate::scenario::place::EARTH_RADIUS;
use crate::table::{Column, Table};

/// The columns that become the geometry.
const PLACE: [&str; 3] = ["lat", "lon", "width_km"];

/// File names and contents.
pub(crate) fn geojson(scenarios: &[ScenarioPlaces<'_>]) -> Vec<(String, String)> {
    vec![
        ("cells.geojson".into(), features(&tables::cells(scenarios))),
        ("physicians.geojson".into(), features(&tables::workloads(scenarios))),
    ]
}

/// One feature for each row, on a line of its own.
fn features(table: &Table) -> String {
    let mut text = String::from(r#"{"type":"FeatureCollection","features":["#);
    let (place, properties): (Vec<_>, Vec<_>) =
        table.columns.iter().partition(|(name, _)| PLACE.contains(&name.as_str()));
    let keys: Vec<_> = properties.iter().map(|(name, _)| json!(name).to_string()).collect();
    for row in (0..)
        .take_while(|&row| table.columns.first().is_some_and(|(_, all)| at(all, row).is_some()))
    {
        let [lat, lon, width_km] = PLACE.map(|wanted| {
            let column = place.iter().find(|(name, _)| name == wanted);
            column.and_then(|(_, all)| at(all, row)?.as_f64()).unwrap_or(0.0)
        });
        text += if row == 0 { "\n" } else { ",\n" };
        _ = write!(
            text,
            r#"{{"type":"Feature","geometry":{},"properties":{{"#,
            geometry(lat, lon, width_km)
        );
        for (position, (key, (_, all))) in keys.iter().zip(&properties).enumerate() {
            let comma = if position == 0 { "" } else { "," };
            _ = write!(text, "{comma}{key}:{}", at(all, row).unwrap_or_default());
        }
        text += "}}";
    }
    text + "\n]}\n"
}

fn at(column: &Column, row: usize) -> Option<Value> {
    Some(match column {
        Column::Text(values) => json!(values.get(row)?),
        Column::Integer(values) => json!(values.get(row)?),
        Column::Number(values) => json!(values.get(row)?.map(rounded)),
        Column::Flag(values) => json!(values.get(row)?),
    })
}

/// Six decimals, which is a tenth of a metre in degrees.
fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

/// A square that runs anticlockwise, as RFC 7946 asks; a point for what has no width.
fn geometry(lat: f64, lon: f64, width_km: f64) -> Value {
    if width_km == 0.0 {
        return json!({"type": "Point", "coordinates": [lon, lat]});
    }
    let north = (width_km / 2.0 / EARTH_RADIUS.0).to_degrees();
    let east = north / lat.to_radians().cos();
    let ring = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0)].map(|(x, y)| {
        [(lon + x * east).clamp(-180.0, 180.0), (lat + y * north).clamp(-90.0, 90.0)].map(rounded)
    });
    json!({"type": "Polygon", "coordinates": [ring]})
}
