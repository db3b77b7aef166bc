//! The folders under `folders/` were written by release 0.1.0, and must open for good.
//! Never write them anew: add those of a later format beside them.

use std::fs;
use std::path::Path;

use serde_json::Value;
use tempfile::TempDir;

use crate::common::{json, succeed};

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() { copy(&from, &to) } else { _ = fs::copy(from, to).unwrap() }
    }
}

fn released() -> TempDir {
    let scratch = tempfile::tempdir().unwrap();
    copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/folders"), scratch.path());
    scratch
}

/// Every key that the release printed is still there, with its value.
#[track_caller]
fn assert_holds(today: &Value, then: &Value, path: &str) {
    match then {
        Value::Object(keys) => {
            for (key, value) in keys {
                assert_holds(today.get(key).expect(key), value, &format!("{path}/{key}"));
            }
        }
        Value::Array(items) => {
            for (at, item) in items.iter().enumerate() {
                assert_holds(&today[at], item, &format!("{path}/{at}"));
            }
        }
        _ => assert_eq!(today, then, "{path}"),
    }
}

fn printed(scratch: &TempDir, name: &str) -> Value {
    serde_json::from_slice(&fs::read(scratch.path().join(name)).unwrap()).unwrap()
}

#[test]
fn released_folders_get_a_report() {
    let scratch = released();
    for (folder, scenario) in [("comparison", "alone"), ("sweep", "travel.speed_kmh")] {
        succeed(scratch.path(), &["report", folder]);
        let page = fs::read_to_string(scratch.path().join(folder).join("report.html")).unwrap();
        assert!(page.contains(scenario) && page.contains("North"), "{folder}");
    }
}

#[test]
fn released_shards_merge_to_the_results_of_the_release() {
    let scratch = released();
    let merged = json(scratch.path(), &["merge", "shard-1", "shard-2", "--out", "all", "--json"]);
    assert_holds(&merged, &printed(&scratch, "run.json"), "");
    succeed(scratch.path(), &["report", "all"]);
}

#[test]
fn whole_released_folders_merge_with_every_column_and_value_kept() {
    let scratch = released();
    for folder in ["comparison", "sweep"] {
        let out = format!("{folder}-again");
        let merged = json(scratch.path(), &["merge", folder, "--out", &out, "--json"]);
        assert_holds(&merged, &printed(&scratch, &format!("{folder}.json")), "");
        for table in ["summary", "runs", "years", "physicians", "areas", "cells", "workloads"] {
            let rows = |folder: &str| {
                let path = scratch.path().join(folder).join(format!("{table}.csv"));
                let mut reader = csv::Reader::from_path(path).unwrap();
                let row = |row: csv::Result<std::collections::BTreeMap<String, String>>| {
                    serde_json::json!(row.unwrap())
                };
                reader.deserialize().map(row).collect::<Value>()
            };
            assert_holds(&rows(&out), &rows(folder), table);
        }
    }
}

#[test]
fn released_scenarios_still_load() {
    let scratch = released();
    assert_eq!(json(scratch.path(), &["check", "alone.ron", "--json"])["physicians"], 1);
}
