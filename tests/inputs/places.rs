use simcare::plugin::Location;

use crate::{DOCTORS, PEOPLE, Scratch, assert_has, assert_refused, load, warnings};

#[test]
fn projected_coordinates_land_within_a_metre_of_projs() {
    for (columns, values, crs) in [
        ("x_mp_100m;y_mp_100m", "4059157.6;3060861.9", "None"),
        ("GITTER_ID_100m", "CRS3035RES100mN3060812E4059108", "None"),
        ("Rechtswert;Hochwert", "308.931,4;5.608.824,9", "EPSG:25832"),
        ("x;y", "701312.8;6550841.0", "3857"),
        ("x;y", "6.3;50.6", "None"),
    ] {
        let (table, crs) =
            (format!("{columns};hours\n{values};Mo 8-9"), format!("physicians.crs={crs}"));
        let place = load(PEOPLE, table, &[&crs]).unwrap().physicians()[0].location;
        assert!(place.distance_to(Location::new(50.6, 6.3)).0 < 0.001, "{columns}: {place:?}");
    }
}

#[test]
fn national_grids_are_shifted_to_wgs84() {
    // Worked out with PROJ; datum shifts by seven parameters are good to a few metres.
    for (crs, x, y, lat, lon) in [
        (27700, 425_749.7, 556_214.6, 54.9, -1.6),
        (31467, 3_500_074.5, 5_540_407.1, 50.0, 9.0),
        (2056, 2_642_695.4, 1_205_590.5, 47.0, 8.0),
        (28992, 128_410.1, 445_806.5, 52.0, 5.0),
        (2154, 625_422.4, 6_767_095.9, 48.0, 2.0),
    ] {
        let (people, doctors) =
            (format!("lat,lon,pop\n{lat},{lon},1"), format!("x,y,hours\n{x},{y},Mo 8-9"));
        let scenario = load(people, doctors, &[&format!("physicians.crs={crs}")]).unwrap();
        let off = scenario.physicians()[0].location.distance_to(Location::new(lat, lon));
        assert!(off.0 < 0.005, "{crs}: {off:?}");
    }
}

#[test]
fn slips_in_coordinates_are_caught() {
    let doctors = |rows: &str| {
        load(PEOPLE, format!("lat,lon,hours\n{}", rows.replace(';', ",Mo 8-9\n")), &[])
    };
    assert_refused(doctors("6.3,50.6;"), &["km from the people", "swapped"]);
    assert_refused(doctors("50.6,6.3;50.6,6.31;6.3,50.6;"), &["row 4", "swapped"]);
    assert_refused(doctors("139.7,35.7;"), &["row 2", "swapped"]);
    assert_refused(doctors("50.6,6.3;0,0;"), &["row 3", "(0, 0)"]);
    assert_refused(doctors("54.9,-1.6;"), &["km from the people", "one region"]);
    assert_has(&warnings(&doctors("50.6,6.3;50.6,6.31;54.9,-1.6;").unwrap()), &["row 4", "200 km"]);
    assert_refused(load("x,y,pop\n308900,5608800,3\n", DOCTORS, &[]), &["population.crs"]);
    assert_refused(load(PEOPLE, DOCTORS, &["population.crs=1"]), &["projection `1` is not known"]);
    assert_refused(load(PEOPLE, DOCTORS, &["population.crs=3035"]), &["degrees need no `crs`"]);
    let twice = load(format!("{PEOPLE}50.6,6.3,700\n"), DOCTORS, &[]).unwrap();
    assert_has(&warnings(&twice), &["row 4: row 2 has the same coordinates"]);
}

#[test]
fn a_region_is_cut_out_by_a_box_or_a_boundary() {
    // Each row has its own power of two, so the total tells which are in.
    let people =
        "lat,lon,population\n50.55,6.25,1\n50.6,6.3,2\n50.6,6.55,4\n50.6,6.45,8\n48.1,11.6,NaN\n";
    let in_box = "population.bounding_box=(south: 50.58, west: 6, north: 51, east: 6.5)";
    assert_eq!(load(people, DOCTORS, &[in_box]).unwrap().patient_count(), 10);
    let scratch = Scratch::new();
    let boundary = scratch.write(
        "boundary.geojson",
        r#"{"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": [
            [[[6.2, 50.5], [6.4, 50.5], [6.4, 50.7], [6.2, 50.7], [6.2, 50.5]],
             [[6.28, 50.58], [6.32, 50.58], [6.3, 50.62], [6.28, 50.58]]],
            [[[6.5, 50.6], [6.55, 50.5], [6.6, 50.6], [6.55, 50.7], [6.5, 50.6]]]]}}"#,
    );
    let within = format!("population.boundary={boundary:?}");
    assert_eq!(load(people, DOCTORS, &[&within]).unwrap().patient_count(), 5);
    assert_refused(
        load(people, DOCTORS, &[&within, &in_box.replace("6.5", "6.1")]),
        &["no row in"],
    );
    assert_refused(load(people, DOCTORS, &[&in_box.replace("51", "50")]), &["south below north"]);
    scratch.write("boundary.geojson", r#"{"type": "Point", "coordinates": [6, 50]}"#);
    assert_refused(load(people, DOCTORS, &[&within]), &["no polygon"]);
}
