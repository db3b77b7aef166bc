//! The case study's tables, saved again in other forms, give the results of the clean ones.

use std::io::{Cursor, Write};

use polars::prelude::{Column, DataFrame, ParquetWriter};
use serde_json::{Map, Value, json};
use simcare::{Scenario, Simulator};
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::{DOCTORS, PEOPLE, Scratch, assert_refused, load};

type Grid = Vec<Vec<String>>;
type Save = fn(&Grid) -> Vec<u8>;

pub(crate) fn grid(csv: &str) -> Grid {
    let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(csv.as_bytes());
    reader.into_records().map(|row| row.unwrap().iter().map(Into::into).collect()).collect()
}

fn number(cell: &str) -> Option<f64> {
    cell.parse().ok()
}

fn delimited(grid: &Grid, separator: &str, line_end: &str) -> String {
    let cell = |cell: &String| {
        if cell.contains(separator.trim_matches(' ')) {
            format!("\"{cell}\"")
        } else {
            cell.clone()
        }
    };
    grid.iter()
        .map(|row| row.iter().map(cell).collect::<Vec<_>>().join(separator) + line_end)
        .collect()
}

fn german(grid: &Grid) -> Vec<u8> {
    let cell = |cell: &String| match cell.as_str() {
        "lat" => "Breitengrad".into(),
        "lon" => "LÄNGENGRAD".into(),
        "population" => "Einwohner".into(),
        "area" => "Gemeinde".into(),
        "opening_hours" => "Öffnungszeiten".into(),
        _ if number(cell).is_some() => cell.replace('.', ","),
        _ => {
            cell.replace("Tu ", "Di ").replace("We ", "Mi ").replace("Th ", "Do ").replace(':', ".")
        }
    };
    let grid = grid.iter().map(|row| row.iter().map(cell).collect()).collect();
    let text =
        format!("Übersicht, Stand 2017;;\r\n\r\n{};;;\r\n", delimited(&grid, ";", "\r\n\r\n"));
    encoding_rs::WINDOWS_1252.encode(&text).0.into()
}

pub(crate) fn zipped(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in members {
        zip.start_file(*name, stored).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub(crate) fn workbook(sheets: &[(&str, &Grid)]) -> Vec<u8> {
    let mut parts = Vec::new();
    let mut part = |name: &str, xml: String| parts.push((name.to_owned(), xml));
    const TYPES: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: usize, kind: &str, to: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{TYPES}/{kind}" Target="{to}"/>"#)
    };
    let (mut list, mut links) = (String::new(), String::new());
    for (at, (name, grid)) in sheets.iter().enumerate() {
        list += &format!(r#"<sheet name="{name}" sheetId="{at}" r:id="r{at}"/>"#);
        links += &link(at, "worksheet", &format!("worksheets/{at}.xml"));
        let mut xml = String::new();
        // The table starts at B3.
        for (row, cells) in (3..).zip(grid.iter()) {
            xml += &format!(r#"<row r="{row}">"#);
            for (column, cell) in ('B'..).zip(cells).filter(|(_, cell)| !cell.is_empty()) {
                xml += &match number(cell) {
                    Some(_) => format!(r#"<c r="{column}{row}"><v>{cell}</v></c>"#),
                    None => {
                        format!(r#"<c r="{column}{row}" t="inlineStr"><is><t>{cell}</t></is></c>"#)
                    }
                };
            }
            xml += "</row>";
        }
        part(
            &format!("xl/worksheets/{at}.xml"),
            format!("<worksheet><sheetData>{xml}</sheetData></worksheet>"),
        );
    }
    part(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{TYPES}"><sheets>{list}</sheets></workbook>"#),
    );
    part("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    part(
        "_rels/.rels",
        format!("<Relationships>{}</Relationships>", link(0, "officeDocument", "xl/workbook.xml")),
    );
    zipped(&parts.iter().map(|(name, xml)| (&**name, xml.as_bytes())).collect::<Vec<_>>())
}

fn parquet(grid: &Grid) -> Vec<u8> {
    let column = |(at, name): (usize, &String)| {
        let cells: Vec<&str> = grid[1..].iter().map(|row| row[at].as_str()).collect();
        if cells.iter().all(|cell| cell.is_empty() || number(cell).is_some()) {
            Column::new(name.into(), cells.into_iter().map(number).collect::<Vec<_>>())
        } else {
            Column::new(name.into(), cells)
        }
    };
    let columns = grid[0].iter().enumerate().map(column).collect();
    let mut bytes = Vec::new();
    ParquetWriter::new(&mut bytes)
        .finish(&mut DataFrame::new(grid.len() - 1, columns).unwrap())
        .unwrap();
    bytes
}

pub(crate) fn geojson(grid: &Grid) -> Vec<u8> {
    let feature = |row: &Vec<String>| {
        let value =
            |cell: &String| number(cell).map_or_else(|| json!(cell), |number| json!(number));
        let filled = grid[0].iter().zip(row).filter(|(_, cell)| !cell.is_empty());
        let mut properties: Map<_, _> =
            filled.map(|(name, cell)| (name.clone(), value(cell))).collect();
        let [lon, lat, id] = ["lon", "lat", "id"].map(|key| properties.remove(key));
        json!({"type": "Feature", "id": id, "properties": properties,
               "geometry": {"type": "Point", "coordinates": [lon, lat]}})
    };
    let features: Value = grid[1..].iter().map(feature).collect();
    json!({"type": "FeatureCollection", "features": features}).to_string().into()
}

fn first_days(builder: simcare::ScenarioBuilder) -> String {
    let scenario =
        builder.source("eifel/decline-short").set("warmup_years=0").set("horizon_years=0.003");
    let scenario = scenario.build().unwrap();
    assert_eq!(scenario.warnings(), []);
    let result =
        Simulator::new().prepare(&scenario).unwrap().run(1).start().unwrap().finish().unwrap();
    format!("{:?} {result:?}", scenario.physicians())
}

#[test]
fn every_form_gives_the_results_of_the_clean_tables() {
    let cells = grid(include_str!("../../scenarios/eifel/cells.csv"));
    let physicians = grid(include_str!("../../scenarios/eifel/physicians.csv"));
    let forms: [(&str, Save); 9] = [
        ("BOM, spaces, CR", |grid| format!("\u{feff}{}", delimited(grid, " , ", "\r")).into()),
        ("UTF-16 TSV", |grid| {
            let text = format!("\u{feff}{}", delimited(grid, "\t", "\r\n"));
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        }),
        ("UTF-16BE, no BOM", |grid| {
            delimited(grid, "|", "\n").encode_utf16().flat_map(u16::to_be_bytes).collect()
        }),
        ("¬", |grid| delimited(grid, "¬", "\n").into()),
        ("¬ in Windows-1252", |grid| {
            encoding_rs::WINDOWS_1252.encode(&delimited(grid, "¬", "\n")).0.into()
        }),
        ("German", german),
        ("xlsx", |grid| workbook(&[("Notes", &vec![vec!["Read me".into()]]), ("Data", grid)])),
        ("Parquet", parquet),
        ("GeoJSON", geojson),
    ];
    let clean = first_days(Scenario::builder());
    for (name, save) in forms {
        let scratch = Scratch::new();
        assert!(first_days(scratch.tables(save(&cells), save(&physicians))) == clean, "{name}");
    }
}

#[test]
fn one_workbook_can_hold_both_tables() {
    let book = workbook(&[("People", &grid(PEOPLE)), ("Doctors", &grid(DOCTORS))]);
    assert_refused(load(&book, DOCTORS, &[]), &["`People` and `Doctors`", "population.sheet"]);
    let scenario = load(&book, &book, &["population.sheet=people", "physicians.sheet=Doctors"]);
    assert_eq!(scenario.unwrap().patient_count(), 1000);
}

#[test]
fn a_stored_fraction_is_not_taken_for_thousands() {
    let people = grid("x_mp_1km,y_mp_1km,Einwohner\n4058500,3061500,1.925\n");
    for stored in [workbook(&[("A", &people)]), parquet(&people)] {
        assert_eq!(load(stored, DOCTORS, &[]).unwrap().patient_count(), 2);
    }
}

#[test]
fn polygons_stand_for_their_centres_in_the_files_own_projection() {
    let building = r#"{"features": [{"properties": {"opening_hours": "Mo 8-9"}, "geometry":
        {"type": "Polygon", "coordinates": [[[4320990, 3209990], [4321010, 3209990],
            [4321010, 3210010], [4320990, 3210010], [4320990, 3209990]]]}}],
        "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3035"}}}"#;
    let place = load("lat,lon,pop\n52,10,5", building, &[]).unwrap().physicians()[0].location;
    assert!((place.lat - 52.0).abs() < 1e-6 && (place.lon - 10.0).abs() < 1e-6);
}

#[test]
fn other_and_damaged_files_are_named_for_what_they_are() {
    let people = grid(PEOPLE);
    let half = |bytes: Vec<u8>| bytes[..bytes.len() / 2].to_vec();
    for (bytes, reason) in [
        (b"\xd0\xcf\x11\xe0\xa1\xb1".to_vec(), "Excel"),
        (b"\x1f\x8b\x08\0".to_vec(), "cannot be read"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR".to_vec(), "not text"),
        (br#"{"rows": []}"#.to_vec(), "GeoJSON feature collection"),
        (half(parquet(&people)), "cannot be read"),
        (half(geojson(&people)), "cannot be read"),
        (half(workbook(&[("A", &people)])), "cannot be read"),
    ] {
        assert_refused(load(bytes, DOCTORS, &[]), &["people", reason]);
    }
}

#[test]
fn parquet_columns_may_be_of_any_type() {
    // Written by pyarrow in two row groups: a decimal, a float, two small integers, a category,
    // and a struct and a timestamp that are of no use.
    let scenario = load(PEOPLE, include_bytes!("files/types.parquet"), &["year=2029"]).unwrap();
    let place = |at: usize| {
        (scenario.physicians()[at].location.lat, scenario.physicians()[at].location.lon)
    };
    assert_eq!([0, 1, 2].map(place), [(50.06, 6.25), (50.06, 6.25), (50.61, 6.5)]);
    assert_eq!(scenario.with_overrides(&["year=2030"]).unwrap().physicians().len(), 1);
}
