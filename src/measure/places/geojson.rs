//! Cells and physicians for a GIS.

use serde_json::{Value, json};

use super::community::ScenarioPlaces;
use super::tables;
use crate::measure::table::{Column, Table};
use crate::scenario::place::EARTH_RADIUS;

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
    let place = PLACE.map(|name| match table.column(name) {
        Some(Column::Number(values)) => &values[..],
        _ => &[],
    });
    let mut text = r#"{"type":"FeatureCollection","features":["#.to_owned();
    for row in 0..place[0].len() {
        let [lat, lon, width_km] =
            place.map(|all| all.get(row).copied().flatten().map_or(0.0, rounded));
        let value = |column: &Column| match column {
            Column::Text(values) => json!(values[row]),
            Column::Integer(values) => json!(values[row]),
            Column::Number(values) => json!(values[row].map(rounded)),
            Column::Flag(values) => json!(values[row]),
        };
        let columns = table.columns().filter(|(name, _)| !PLACE.contains(name));
        let mut feature = json!({"type": "Feature", "geometry": geometry(lat, lon, width_km)});
        feature["properties"] = columns.map(|(name, column)| (name, value(column))).collect();
        text += &format!("{}\n{feature}", if row == 0 { "" } else { "," });
    }
    text + "\n]}\n"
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
