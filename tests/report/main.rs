//! Results by place, the trace, the event log and the report. `.ci/browser` tests the page itself.

#[path = "../common/mod.rs"]
mod common;
mod observe;
mod page;
mod places;
mod practices;
mod projection;
mod serve;
#[path = "../common/workbench.rs"]
mod workbench;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use tempfile::TempDir;

const HOSTILE: &str = "<script>alert(1)</script>";

/// Four cells on a meridian, where a tenth of a degree is 11.1 km, and three busy physicians.
fn region() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let cells = format!(
        "lat,lon,population,area\n50.0,6,100,South\n50.1,6,300,South\n50.2,6,600,North\n\
         50.4,6,150,{HOSTILE}\n"
    );
    let physicians = "id,lat,lon,opening_hours\nA,50.0,6,Mo-We 08:00-11:00\n\
                      B,50.2,6,Mo-Fr 08:00-10:00\nC,50.2,6,Th 15:00-18:00\n";
    let scenario = r#"(version: 1, runs: 1, warmup_years: 0.25, horizon_years: 0.5,
        population: (file: "cells.csv"), physicians: (file: "physicians.csv"))"#;
    let fewer = r#"(version: 1, extends: "today.ron", physicians: (without: ["A"]))"#;
    for (name, text) in [
        ("cells.csv", cells.as_str()),
        ("physicians.csv", physicians),
        ("today.ron", scenario),
        ("fewer.ron", fewer),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

/// The standard output of a command line without quotes.
fn call(folder: &TempDir, line: &str) -> String {
    common::succeed(folder.path(), &line.split(' ').collect::<Vec<_>>())
}

fn refuse(folder: &TempDir, line: &str) -> String {
    common::refuse(folder.path(), &line.split(' ').collect::<Vec<_>>())
}

type Row = BTreeMap<String, String>;

fn table(folder: &TempDir, file: impl AsRef<Path>) -> Vec<Row> {
    let mut reader = csv::Reader::from_path(folder.path().join(file)).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("no number in {column} of {row:?}"))
}

fn read(folder: &TempDir, file: &str) -> String {
    fs::read_to_string(folder.path().join(file)).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-8 * expected.abs(), "{found} is not {expected}");
}
