//! Practices, catchments, closures and long tables in the report.

use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use crate::page::report;
use crate::{HOSTILE, number, region, table};

/// The region with lists, and with a team in each of its three practices.
fn with_teams() -> TempDir {
    let folder = region();
    let practices = "id,name,lat,lon,gp_fte,nurse_fte,opening_hours\n\
                     A,Alder,50.0,6,1,0.4,Mo-Fr 08:00-10:00\n\
                     B,Birch,50.1,6,1.6,0.4,Mo-Fr 08:00-10:00\n\
                     C,Cedar,50.2,6,2,1,Mo-Fr 08:00-10:00\n";
    fs::write(folder.path().join("physicians.csv"), practices).unwrap();
    folder
}

const LISTS: &str = "--set registration=()";

#[test]
fn a_catchment_is_the_practices_share_of_each_cell() {
    let folder = with_teams();
    let (text, data) = report(&folder, &format!("run today.ron {LISTS}"));
    assert!(text.contains("By practice") && text.contains("no league table"));
    assert!(!text.contains("gp-1") && !text.contains("Who takes the patients"));
    let registrations = table(&folder, "out/registrations.csv");
    let practices = data["map"]["scenarios"][0]["practices"].as_array().unwrap();
    assert_eq!(practices.len(), 3);
    for practice in practices {
        let steps: Vec<usize> = serde_json::from_value(practice[11].clone()).unwrap();
        let (mut shares, mut tile) = ([0.0; 4], 0);
        for step in steps.chunks(2) {
            tile += step[0];
            shares[tile] = step[1] as f64;
        }
        for (cell, people) in [100.0, 300.0, 600.0, 150.0].into_iter().enumerate() {
            let here = |row: &&crate::Row| {
                practice[0] == row["practice"] && row["cell_id"] == (cell + 1).to_string()
            };
            let patients =
                registrations.iter().find(here).map_or(0.0, |row| number(row, "patients"));
            assert_eq!(shares[cell], (100.0 * patients / people).round(), "{practice}");
        }
    }
}

#[test]
fn a_comparison_names_who_takes_the_patients_of_a_missing_practice() {
    let folder = with_teams();
    let (text, data) = report(&folder, &format!("compare today.ron fewer.ron {LISTS}"));
    let practices = table(&folder, "out/practices.csv");
    let list = number(practices.iter().find(|row| row["practice"] == "A").unwrap(), "list_size");
    assert!(text.contains(&format!("Without Alder, {list} patients need another")), "{text}");
    let closures = &data["map"]["scenarios"][1]["closures"];
    assert!(closures[0]["id"] == "A" && closures[1].is_null(), "{closures}");
    // Birch is half as far from Alder as Cedar is.
    assert!(closures[0]["takers"][0][0] == "B" && text.contains("Birch takes"), "{closures}");
}

#[test]
fn a_timeline_names_the_successor_of_a_closed_practice() {
    let folder = with_teams();
    let merger = r#"(version: 1, extends: "today.ron", horizon_years: 1.25, registration: (switch_share: 0),
        behaviours: {"timeline": (changes: [(year: 2, practice: "A", action: "close", successor: "C")])})"#;
    fs::write(folder.path().join("merger.ron"), merger).unwrap();
    let (text, data) = report(&folder, "run merger.ron");
    let moved = number(&table(&folder, "out/transfers.csv")[0], "patients");
    assert!(text.contains(&format!("Without Alder, {moved} patients need another")), "{text}");
    let closures = serde_json::json!([{"id": "A", "takers": [["C", 100.0]]}]);
    assert_eq!(data["map"]["scenarios"][0]["closures"], closures);
}

#[test]
fn rows_past_the_first_are_kept_for_the_search() {
    let folder = region();
    let cells = (0..450).map(|at| format!("{},6,2,{HOSTILE} {at}\n", 50.0 + f64::from(at) / 1e3));
    let cells = format!("lat,lon,population,area\n{}", String::from_iter(cells));
    fs::write(folder.path().join("cells.csv"), cells).unwrap();
    let (text, _) = report(&folder, "run today.ron");
    let stored = text.split_once(r#"<script type="application/json">"#).unwrap().1;
    let stored: Vec<Vec<Value>> =
        serde_json::from_str(stored.split_once("</script>").unwrap().0).unwrap();
    // The whole region has the first of the 200 rows in the page.
    assert_eq!(stored.len(), 251);
    assert!(
        stored.iter().all(|row| row[0].as_str().unwrap().starts_with(HOSTILE) && row[1] == "2")
    );
    assert!(text.contains("The search finds 251 more rows. All are in areas.csv."));
}
