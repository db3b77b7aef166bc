//! Cells and physicians for a GIS.

use serde_json::{Map, Value, json};

use super::community::ScenarioPlaces;
use super::tables;
use crate::scenario::place::EARTH_RADIUS;
use crate::table::{Column, Table};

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
    for row in 0.. {
        let values = table.columns.iter().map(|(name, all)| Some((name.clone(), at(all, row)?)));
        let Some(mut properties) = values.collect::<Option<Map<_, _>>>() else { break };
        let [lat, lon, width_km] = ["lat", "lon", "width_km"]
            .map(|name| properties.shift_remove(name).and_then(|x| x.as_f64()).unwrap_or(0.0));
        text += if row == 0 { "\n" } else { ",\n" };
        text += &format!(
            r#"{{"type":"Feature","geometry":{},"properties":{}}}"#,
            geometry(lat, lon, width_km),
            Value::Object(properties)
        );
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
