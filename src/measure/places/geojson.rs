//! Cells and physicians for a GIS.

use serde::Serialize;
use serde_json::json;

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
    let mut text = br#"{"type":"FeatureCollection","features":["#.to_vec();
    let properties: Vec<_> = (table.columns.iter())
        .filter(|(name, _)| !PLACE.contains(&name.as_str()))
        .map(|(name, column)| (format!("{}:", json!(name)), column))
        .collect();
    let place = PLACE.map(|wanted| match table.columns.iter().find(|(name, _)| name == wanted) {
        Some((_, Column::Number(values))) => &values[..],
        _ => &[],
    });
    for row in 0..place[0].len() {
        let [lat, lon, width_km] =
            place.map(|all| all.get(row).copied().flatten().map_or(0.0, rounded));
        text.extend(if row == 0 { "\n" } else { ",\n" }.as_bytes());
        text.extend(br#"{"type":"Feature","geometry":"#);
        append(&mut text, &geometry(lat, lon, width_km));
        text.extend(br#","properties":{"#);
        for (position, (key, column)) in properties.iter().enumerate() {
            text.extend((position > 0).then_some(b','));
            text.extend(key.as_bytes());
            match column {
                Column::Text(values) => append(&mut text, &values[row]),
                Column::Integer(values) => append(&mut text, &values[row]),
                Column::Number(values) => append(&mut text, &values[row].map(rounded)),
                Column::Flag(values) => append(&mut text, &values[row]),
            }
        }
        text.extend(b"}}");
    }
    text.extend(b"\n]}\n");
    String::from_utf8(text).expect("JSON is UTF-8")
}

fn append(text: &mut Vec<u8>, value: &impl Serialize) {
    serde_json::to_writer(text, value).expect("a plain value can be written to memory");
}

#[derive(Serialize)]
#[serde(tag = "type", content = "coordinates")]
enum Geometry {
    Point([f64; 2]),
    Polygon([[[f64; 2]; 5]; 1]),
}

/// Six decimals, which is a tenth of a metre in degrees.
fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

/// A square that runs anticlockwise, as RFC 7946 asks; a point for what has no width.
fn geometry(lat: f64, lon: f64, width_km: f64) -> Geometry {
    if width_km == 0.0 {
        return Geometry::Point([lon, lat]);
    }
    let north = (width_km / 2.0 / EARTH_RADIUS.0).to_degrees();
    let east = north / lat.to_radians().cos();
    let ring = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0)].map(|(x, y)| {
        [(lon + x * east).clamp(-180.0, 180.0), (lat + y * north).clamp(-90.0, 90.0)].map(rounded)
    });
    Geometry::Polygon([ring])
}
