//! Geographic formats, their projections and their layers.

use rusqlite::Connection;
use serde_json::json;
use simcare::plugin::Location;

use crate::cases::file;
use crate::formats::zipped;
use crate::{DOCTORS, PEOPLE, Scratch, assert_has, assert_refused, load, warnings};

fn patients(people: impl AsRef<[u8]>, sets: &[&str]) -> usize {
    load(people, DOCTORS, sets).unwrap().patient_count()
}

#[test]
fn projections_are_known_by_their_codes_and_by_esris_descriptions() {
    // Worked out with PROJ 9.5. The datums' shifts are good to some metres.
    for line in include_str!("files/projections.tsv").lines() {
        let [code, x, y, lat, lon, description] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        for name in [code, description].into_iter().filter(|name| !name.is_empty()) {
            let (people, doctors) =
                (format!("lat,lon,pop\n{lat},{lon},1"), format!("x,y,hours\n{x},{y},Mo 8-9"));
            let place = load(people, doctors, &[&format!("physicians.crs={name:?}")])
                .unwrap()
                .physicians()[0]
                .location;
            let off = place.distance_to(Location::new(lat.parse().unwrap(), lon.parse().unwrap()));
            assert!(off.0 < 0.015, "{name}: {off:?}");
            assert_eq!((place.lat * 1e7).round() / 1e7, place.lat);
        }
    }
    assert_refused(load(PEOPLE, DOCTORS, &["population.crs=3975"]), &["is not known"]);
    assert_refused(
        load(PEOPLE, DOCTORS, &["population.crs=4004"]),
        &["shift to WGS84 is not known"],
    );
}

#[test]
fn a_datum_without_an_exact_shift_gets_a_warning() {
    let warnings = |crs: &str, lat: f64, lon: f64| {
        let (people, doctors) =
            (format!("lat,lon,pop\n{lat},{lon},1"), format!("x,y,hours\n{lon},{lat},Mo 8-9"));
        warnings(&load(people, doctors, &[&format!("physicians.crs={crs:?}")]).unwrap())
    };
    assert_has(&warnings("EPSG:4257", -5.1, 119.4), &["EPSG:4257", "may be 1000 m off"]);
    let on_bessel = |datum: &str| {
        let system = format!(
            r#"GEOGCS["a",DATUM["{datum}",SPHEROID["b",6377397.155,299.1528128]],PRIMEM["c",0],UNIT["d",0.0174532925199433]]"#
        );
        warnings(&system, 52.0, 5.0)
    };
    assert_eq!(on_bessel("D_Amersfoort"), "");
    assert_has(&on_bessel("D_Amersfoort_Harbour"), &["m off"]);
}

#[test]
fn a_dbf_is_read_in_the_code_page_of_its_cpg_or_else_of_its_language_byte() {
    let cases: [(u8, &str, &[u8], &str); 9] = [
        (0x02, "", b"M\x81ller", "Müller"),
        (0x64, "", b"\x9d\xa2d\xab", "Łódź"),
        (0xc9, "", b"\xcc\xe8\xf0", "Мир"),
        (0x57, "", "Müller".as_bytes(), "Müller"),
        (0x02, "UTF-8", "Müller".as_bytes(), "Müller"),
        (0, "OEM 437", b"M\x81ller", "Müller"),
        (0, "932", b"\x93\x8c\x8b\x9e", "東京"),
        (0, "CP950", b"\xa5\x78\xa5\x5f", "台北"),
        (0, "88592", b"\xa3\xf3d\xbc", "Łódź"),
    ];
    for (language, page, bytes, name) in cases {
        // The only field becomes a text called `name`.
        let mut dbf = file("cells.dbf");
        dbf[29] = language;
        dbf[32..44].copy_from_slice(b"name\0\0\0\0\0\0\0C");
        dbf[66..84].fill(b' ');
        dbf[66..][..bytes.len()].copy_from_slice(bytes);
        let (shp, prj) = (file("cells.shp"), file("cells.prj"));
        let doctors = zipped(&[
            ("a.shp", &shp),
            ("a.dbf", &dbf),
            ("a.prj", &prj),
            ("a.cpg", page.as_bytes()),
        ]);
        let scenario = load(PEOPLE, doctors, &["physicians.default_hours=Mo 8-9"]).unwrap();
        assert_eq!(&*scenario.physicians()[0].name, name, "{language}, {page}");
    }
}

#[test]
fn no_damaged_byte_of_a_raster_causes_a_panic() {
    let whole = file("gis/internal-mask.tif");
    let is_refused = |at: &usize| {
        let mut damaged = whole.clone();
        damaged[*at] ^= 0xd5;
        let error = load(damaged, DOCTORS, &[]).err();
        error.inspect(|error| assert!(error.is_wrong_input())).is_some()
    };
    assert!((0..whole.len()).step_by(3).filter(is_refused).count() > 20);
}

#[test]
fn every_geometry_of_geojson_gives_a_place() {
    let line = json!([[6.2, 50.5], [6.4, 50.7]]);
    for (geometry, properties) in [
        (json!({"coordinates": [line], "type": "MultiLineString"}), json!({})),
        (
            json!({"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [6.3, 50.6, 9]}]}),
            json!({}),
        ),
        (json!(null), json!({"lat": 50.6, "lon": 6.3})),
    ] {
        let doctors =
            json!({"features": [{"geometry": geometry, "properties": properties}]}).to_string();
        let place =
            load(PEOPLE, doctors, &["physicians.default_hours=Mo 8-9"]).unwrap().physicians()[0]
                .location;
        assert!(place.distance_to(Location::new(50.6, 6.3)).0 < 1e-6, "{geometry}");
    }
    let projected = r#"{"crs": {"properties": {"name": "EPSG:3035"}}, "features": [{"properties": {"pop": 4},
        "geometry": {"type": "Point", "coordinates": [4059157, 3060861]}}]}"#;
    assert_eq!(load(projected, DOCTORS, &["population.crs=3035"]).unwrap().warnings(), []);
    let swapped = r#"{"features": [{"properties": {"pop": 4}, "geometry": {"type": "Point", "coordinates": [50.6, 6.3]}}]}"#;
    assert_eq!(patients(swapped, &["population.columns={lat: lon, lon: lat}"]), 4);
}

#[test]
fn several_points_share_their_rows_staff() {
    let doctors = "id,wkt,hours,physicians\nA,\"MULTIPOINT (6.3 50.6, 6.4 50.6)\",Mo 8-9,3\n";
    let scenario = load(PEOPLE, doctors, &[]).unwrap();
    let found: Vec<_> = scenario.physicians().iter().map(|p| (&*p.id, p.location.lon)).collect();
    assert_eq!(found, [("A", 6.3), ("A/2", 6.3), ("A#2", 6.4)]);
}

pub(crate) const OVERPASS: &str = r#"{"elements": [
    {"type": "way", "id": 1, "center": {"lat": 50.6, "lon": 6.25}, "nodes": [9], "tags": {"name": "a"}},
    {"type": "way", "id": 2, "nodes": [7, 8, 7], "tags": {"name": "b"}},
    {"type": "relation", "id": 2, "bounds": {"minlat": 50.5, "minlon": 6, "maxlat": 50.7, "maxlon": 7}, "tags": {"name": "c"}},
    {"type": "node", "id": 7, "lat": 50.6, "lon": 6.25}, {"type": "node", "id": 8, "lat": 50.6, "lon": 6.5}]}"#;

#[test]
fn overpass_places_ways_and_relations_and_is_refused_if_unfinished() {
    let sets = ["physicians.default_hours=Mo 8-9"];
    let scenario = load(PEOPLE, OVERPASS, &sets).unwrap();
    let found: Vec<_> = scenario.physicians().iter().map(|p| (&*p.id, p.location.lon)).collect();
    assert_eq!(found, [("way/1", 6.25), ("way/2", 6.375), ("relation/2", 6.5)]);
    let unfinished = OVERPASS.replacen('{', r#"{"remark": "runtime error: Query timed out","#, 1);
    assert_refused(load(PEOPLE, unfinished, &sets), &["did not finish"]);
}

#[test]
fn a_layers_name_stays_text_and_a_view_is_not_run() {
    let scratch = Scratch::new();
    let path = scratch.write("a?b #1.gpkg", file("cells.gpkg"));
    Connection::open(&path).unwrap().execute_batch(
        r#"CREATE TABLE "x""; DROP TABLE r1_cells; --" AS SELECT 50.6 AS lat, 6.3 AS lon, 7 AS population;
        CREATE VIEW endless AS WITH RECURSIVE n(lat, lon) AS (SELECT 1, 1 UNION ALL SELECT 1, 1 FROM n) SELECT * FROM n WHERE lat = 2;
        INSERT INTO gpkg_contents (table_name, data_type) VALUES ('x"; DROP TABLE r1_cells; --', 'attributes'), ('endless', 'attributes');"#,
    ).unwrap();
    let layer = |name: &str| {
        scratch
            .tables(PEOPLE, DOCTORS)
            .population(&path)
            .set(&format!("population.layer={name}"))
            .build()
    };
    assert_refused(layer("None"), &["`r1_cells`", "population.layer"]);
    assert_eq!(layer(r#""x\"; DROP TABLE r1_cells; --""#).unwrap().patient_count(), 7);
    assert_eq!(layer("r1_cells").unwrap().patient_count(), 2000);
    assert_refused(layer("endless"), &["cannot be read"]);
}

#[test]
fn a_shapefiles_records_keep_their_own_shapes() {
    let archive = |dbf: Vec<u8>, prj: &[u8]| {
        zipped(&[("a.shp", &file("cells.shp")), ("a.DBF", &dbf), ("a.prj", prj)])
    };
    let (mut deleted, prj) = (file("cells.dbf"), file("cells.prj"));
    deleted[65] = b'*';
    let east = "population.bounding_box=(south: 50, west: 6.298, north: 51, east: 7)";
    assert_eq!(patients(archive(deleted, &prj), &[east]), 800);
    let mut short = file("cells.dbf");
    short[4] = 1;
    assert_refused(load(archive(short, &prj), DOCTORS, &[]), &["differ in their number"]);
    assert_refused(load(archive(file("cells.dbf"), b""), DOCTORS, &[]), &["population.crs"]);
    let odd = String::from_utf8(prj).unwrap().replace("Lambert_Azimuthal_Equal_Area", "Bonne");
    assert_refused(
        load(archive(file("cells.dbf"), odd.as_bytes()), DOCTORS, &[]),
        &["is not known"],
    );
    assert_eq!(
        patients(archive(file("cells.dbf"), odd.as_bytes()), &["population.crs=3035"]),
        2000
    );
    assert_refused(load(file("cells.shp"), DOCTORS, &[]), &["no `.dbf`"]);
}

#[test]
fn any_format_with_polygons_is_a_boundary() {
    let people = "lat,lon,pop\n50.596,6.29,1\n50.597,6.305,2\n50.61,6.3,4\n";
    for name in
        ["cells.gpkg", "cells.shp", "shapefile.zip", "cells.geo.parquet", "polygon-cells.geojson"]
    {
        let boundary = format!("population.boundary={:?}", crate::cases::folder().join(name));
        assert_eq!(patients(people, &[&boundary]), 3, "{name}");
    }
}

#[test]
fn a_raster_is_read_by_band_and_cut_by_its_pixels_centres() {
    // 40 × 20 pixels of 0.01°, in tiles; the first is centred on 50.7 N, 6.1 E and has no value.
    let raster = include_bytes!("files/two-bands.tif");
    assert_refused(load(raster, DOCTORS, &[]), &["`1` and `2`", "population.layer"]);
    assert_eq!(patients(raster, &["population.layer=2"]), 2 * 799);
    let in_box = "population.bounding_box=(south: 50.508, west: 6.408, north: 50.532, east: 6.442)";
    assert_eq!(patients(raster, &["population.layer=1", in_box]), 3 * 4);
    // Two pixels of 500 m, in an equal-area projection of the sphere.
    let raster = include_bytes!("files/mollweide.tif");
    assert_eq!([patients(raster, &[]), patients(raster, &["population.density=true"])], [301, 75]);
}

#[test]
fn parquet_reads_plain_binary_as_text_and_names_what_it_cannot_read() {
    let scenario =
        load(include_bytes!("files/odd-types.parquet"), DOCTORS, &["population.children={b: 6}"])
            .unwrap();
    assert_eq!(scenario.patient_count(), 6);
    assert_has(&warnings(&scenario), &["`radius_m` is not used"]);
}
