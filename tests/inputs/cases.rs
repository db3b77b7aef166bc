//! Made-up files in the layouts of real ones. `cases/cases.csv` has the right result of each.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::common::{json, simcare, succeed};
use crate::formats::grid;
use crate::{Scratch, assert_has};

pub(crate) fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/inputs/cases")
}

pub(crate) fn file(name: &str) -> Vec<u8> {
    std::fs::read(folder().join(name)).unwrap()
}

/// What is wrong with the result of a row of `cases.csv`.
fn fault(case: &[String]) -> Option<String> {
    let [file, table, through, settings, key, right, or_message] = case else { panic!("{case:?}") };
    let (people, sites) =
        if table == "population" { (&**file, "doctors.csv") } else { ("people.csv", &**file) };
    let mut source = vec!["--population", people, "--physicians", sites];
    let scratch = Scratch::new();
    let (region, scenario) =
        (scratch.0.path().to_str().unwrap(), scratch.0.path().join("scenario.ron"));
    if through == "init" {
        succeed(&folder(), &[&["init", region], &source[..]].concat());
        source = vec![scenario.to_str().unwrap()];
    }
    source.extend(settings.split('|').filter(|set| !set.is_empty()).flat_map(|set| ["--set", set]));
    let output = simcare(&folder(), &[&["check", "--json"], &source[..]].concat());
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let is_right =
        report[key].as_f64().is_some_and(|got| (got - right.parse::<f64>().unwrap()).abs() < 0.01);
    let problems = format!("{} {}", report["warnings"], report["errors"]);
    // Only an ambiguous file has a message that is right too.
    let is_told = !or_message.is_empty() && problems.contains(or_message);
    (!is_right && !is_told)
        .then(|| format!("{file}: {key} is {}, not {right}: {problems}", report[key]))
}

#[test]
fn every_case_has_its_right_result() {
    let cases = grid(include_str!("cases/cases.csv"));
    let faults: Vec<_> = cases[1..].iter().filter_map(|case| fault(case)).collect();
    assert!(cases.len() > 50 && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn check_tells_which_columns_it_took_and_which_rows_it_dropped() {
    let in_box = "physicians.bounding_box=(south: 50.5, west: 6.1, north: 50.605, east: 6.5)";
    let args = [
        "check",
        "--population",
        "total-row.csv",
        "--physicians",
        "unplaced-rows.csv",
        "--set",
        in_box,
    ];
    assert_has(
        &succeed(&folder(), &args),
        &["latitude (lat)", "not used      province", "1: a total of other rows, such as row 4"],
    );
    let report = json(&folder(), &[&args[..], &["--json"]].concat());
    let sites = &report["tables"]["physicians"];
    assert_eq!(
        [&sites["kept"], &sites["dropped"][0]["rows"], &sites["dropped"][1]["rows"]],
        [1, 1, 2]
    );
    let warnings = report["warnings"].to_string();
    assert!(
        warnings.contains("2 rows are left out (no place") && !warnings.contains("swap"),
        "{warnings}"
    );
}

#[test]
fn warnings_come_together_with_errors() {
    let output = simcare(
        &folder(),
        &["check", "--population", "total-row.csv", "--physicians", "one-bad-hours.csv", "--json"],
    );
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_has(&report["warnings"].to_string(), &["a total of other rows"]);
    assert_has(&report["errors"].to_string(), &["row 3", "physicians.bad_rows"]);
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("a total of other rows").count(), 1);
}

#[test]
fn init_says_which_doctors_it_keeps_and_drops() {
    let scratch = Scratch::new();
    let args = [
        "init",
        scratch.0.path().to_str().unwrap(),
        "--population",
        "people.csv",
        "--physicians",
        "osm-untagged.geojson",
    ];
    assert_has(
        &succeed(&folder(), &args),
        &["1: not kept by the filter, such as dermatology", "`healthcare:speciality` is empty: 2"],
    );
}
