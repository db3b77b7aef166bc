//! Places by code, and places in one cell.

use simcare::plugin::Location;
use simcare::{Result, Scenario};

use crate::{DOCTORS, PEOPLE, Scratch, assert_has, assert_refused, load, warnings};

pub(crate) fn joined(people: &str, places: &str, sets: &[&str]) -> Result<Scenario> {
    let scratch = Scratch::new();
    let set = format!("population.places={:?}", scratch.write("places", places));
    load(people, DOCTORS, &[&[&*set], sets].concat())
}

#[test]
fn codes_match_in_any_case_and_spacing_and_an_exact_one_comes_first() {
    let people =
        "Population, mid-2020\nid;PLZ;Einwohner\n1;zz11aa;1\n2;01234;2\n3;1234;4\n4;Y9;8\n";
    let places = "id,code,lat,lon\n1,Q,50.5,6.3\n2,ZZ1 1AA,50.6,6.3\n3,01234,50.61,6.3\n4,Y9,,\n";
    let scenario = joined(people, places, &[]).unwrap();
    assert_eq!(scenario.patient_count(), 3);
    assert_has(&warnings(&scenario), &["2 rows are left out", "`1234` (row 5)", "`Y9` (row 6)"]);
    let by_id = joined(people, places, &["population.columns={code: id, place_code: id}"]);
    assert_eq!(by_id.unwrap().patient_count(), 7);
    let cut = "population.bounding_box=(south: 50.605, west: 6, north: 51, east: 7)";
    assert_eq!(joined(people, places, &[cut]).unwrap().patient_count(), 2);
    assert_refused(joined("a,b,pop\nx,y,1\n", places, &[]), &["no column shares its codes"]);
    assert_refused(load(people, DOCTORS, &[]), &["population.places"]);
}

#[test]
fn a_table_without_a_header_has_numbered_columns() {
    let sets = ["population.header=false", "population.columns={lat: 1, lon: 2, population: 3}"];
    assert_eq!(load("50,6;6,3;5\n50,61;6,3;7\n", DOCTORS, &sets).unwrap().patient_count(), 12);
}

#[test]
fn places_are_read_as_people_write_them() {
    let site = |header: &str, cells: &str| {
        load("lat,lon,pop\n50.6,-6.3,1", format!("{header};hours\n{cells};Mo 8-9\n"), &[])
    };
    for (header, cells) in [
        ("lat;lon", "50,6°N;6,3° W"),
        ("lat;lon", "N 50° 36';6°18′00″W"),
        ("Coordinates", "(50.6, -6.3)"),
        ("lonlat", "-6,3 50,6"),
        ("GPS", "6.3°W, 50.6°N"),
        ("Standort", "50.60000,-6.30000"),
        ("where", "point z (-6.3 50.6 12)"),
        ("where", "\"SRID=3857;POINT(-701312.79 6550841.0)\""),
    ] {
        let place = site(header, cells).unwrap().physicians()[0].location;
        assert!(place.distance_to(Location::new(50.6, -6.3)).0 < 0.001, "{cells}: {place:?}");
    }
    // `O` is east in German, and west in French.
    assert_refused(site("lat;lon", "50,6°N;6,3°O"), &["`6,3°O`"]);
    assert_refused(site("lat;lon", "6.3°W;50.6°N"), &["swapped"]);
    assert_refused(
        load(PEOPLE, "wkt,hours\nPOINT (308931 5608824),Mo 8-9\n", &[]),
        &["physicians.crs"],
    );
}
