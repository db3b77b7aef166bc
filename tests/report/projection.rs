//! The report of a horizon of several years.

use std::fs;

use serde_json::{Value, json};

use crate::page::report;
use crate::{HOSTILE, number, region, table};

const HEADING: &str = "The years ahead";

#[track_caller]
fn assert_rounds(shown: &Value, exact: f64) {
    let shown = shown.as_f64().unwrap();
    assert!((shown - exact).abs() <= 0.00501 * exact.abs(), "{shown} is not {exact}");
}

#[test]
fn a_projection_shows_the_years_of_the_region_its_areas_and_its_cells() {
    let folder = region();
    let scenario = r#"(version: 1, extends: "today.ron", runs: 2, start_year: 2030,
        warmup_years: 1, horizon_years: 3, behaviours: {"demography": ()})"#;
    fs::write(folder.path().join("ahead.ron"), scenario).unwrap();
    let (text, data) = report(&folder, "run ahead.ron");
    assert!(text.contains(HEADING) && !text.contains("nobody moves away"));
    let path = &data["projection"]["scenarios"][0];
    assert_eq!([&path["firstYear"], &path["years"]], [&json!(2030), &json!(3)]);
    assert_eq!(data["projection"]["panels"][0], "population");

    let rows = table(&folder, "out/area_years.csv");
    assert_eq!(rows.len(), 9);
    let mut patients = [0.0; 3];
    for row in &rows {
        let year = number(row, "calendar_year") as usize - 2030;
        let mut areas = path["areas"].as_array().unwrap().iter();
        let values = &areas.find(|area| area["name"] == row["area"]).unwrap()["values"];
        assert_eq!(values["population"][year].as_f64(), Some(number(row, "population")));
        assert_rounds(&values["unmet_need_pct"][year], number(row, "unmet_need_pct"));
        patients[year] += number(row, "population");
        // This area is the map's last cell and no other.
        if row["area"] == HOSTILE {
            let tiles = &data["map"]["scenarios"][0]["years"][year];
            assert_rounds(&tiles["access_distance_km"][3], number(row, "access_distance_km"));
        }
    }
    // The band comes from the runs' years and not from places, and leaves out the warm-up.
    let course = path["course"]["population"].as_array().unwrap();
    assert_eq!(course.len(), 3);
    for (estimate, patients) in course.iter().zip(patients) {
        let [mean, low, high] = [0, 1, 2].map(|at| estimate[at].as_f64().unwrap());
        assert!(mean == patients && low <= mean && mean <= high, "{estimate} for {patients}");
    }
    assert!(course.iter().any(|estimate| estimate[1] != estimate[2]));
}

#[test]
fn a_projection_needs_several_years_but_no_calendar() {
    let folder = region();
    let (text, data) = report(&folder, "run today.ron --horizon-years 1");
    assert!(!text.contains(HEADING) && data["projection"].is_null());
    let (text, data) = report(&folder, "run today.ron --horizon-years 2");
    let path = &data["projection"]["scenarios"][0];
    assert!(text.contains(HEADING) && path["isDated"] == false && path["firstYear"] == 1);
    assert_eq!(path["region"]["population"], json!([1150.0, 1150.0]));
}
