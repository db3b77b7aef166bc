//! The folders under `folders/` were written by release 0.1.0, and must open for good.
//! Never write them anew: add those of a later format beside them.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde_json::Value;
use tempfile::TempDir;

use crate::common::{json, refuse, simcare, succeed};

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() { copy(&from, &to) } else { _ = fs::copy(from, to).unwrap() }
    }
}

/// A copy of a folder of `tests/released`, for commands to write into.
pub(crate) fn copy_of(folder: &str) -> TempDir {
    let scratch = tempfile::tempdir().unwrap();
    let released = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
    copy(&released.join(folder), scratch.path());
    // What the second release called `england` is now `england/v1`.
    if let Ok(town) = fs::read_to_string(scratch.path().join("town.ron")) {
        let town = town.replace("\"england\"", "\"england/v1\"");
        fs::write(scratch.path().join("town.ron"), town).unwrap();
    }
    scratch
}

fn released() -> TempDir {
    copy_of("folders")
}

pub(crate) fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// The rows of a CSV table, each with its cells by column.
pub(crate) fn rows(path: &Path) -> Value {
    let mut reader = csv::Reader::from_path(path).unwrap();
    let row = |row: csv::Result<BTreeMap<String, String>>| serde_json::json!(row.unwrap());
    reader.deserialize().map(row).collect()
}

/// Every key that the release printed is still there, with its value.
#[track_caller]
pub(crate) fn assert_holds(today: &Value, then: &Value, path: &str) {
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
    read_json(&scratch.path().join(name))
}

#[test]
fn released_folders_get_a_report() {
    let scratch = released();
    for (folder, scenario) in [("comparison", "alone"), ("sweep", "travel.speed_kmh")] {
        succeed(scratch.path(), &["report", folder]);
        let page = fs::read_to_string(scratch.path().join(folder).join("report.html")).unwrap();
        assert!(page.contains(scenario) && page.contains("North"), "{folder}");
        // These folders have no unmet need, without which the other two mislead.
        let findings = page.split("<section").nth(1).unwrap().to_lowercase();
        assert!(findings.contains("travel distance"), "{findings}");
        assert!(!findings.contains("access time") && !findings.contains("untreated"), "{findings}");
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
            let of = |folder: &str| rows(&scratch.path().join(format!("{folder}/{table}.csv")));
            assert_holds(&of(&out), &of(folder), table);
        }
    }
}

#[test]
fn released_scenarios_still_load() {
    let scratch = released();
    assert_eq!(json(scratch.path(), &["check", "alone.ron", "--json"])["physicians"], 1);
}

const COMPARE: [&str; 5] = ["compare", "village.ron", "alone.ron", "--out", "comparison"];

/// What a call prints as JSON, and its standard error.
fn answer(scratch: &TempDir, words: &[&str], more: &[&str]) -> (Value, String) {
    let output = simcare(scratch.path(), &[words, more, &["--json"]].concat());
    let remarks = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{remarks}");
    (serde_json::from_slice(&output.stdout).unwrap(), remarks)
}

#[test]
fn the_command_of_a_finished_released_folder_gives_its_stored_results() {
    let scratch = released();
    let manifest = || fs::read(scratch.path().join("comparison/manifest.json")).unwrap();
    let before = manifest();
    let (today, remarks) = answer(&scratch, &COMPARE, &[]);
    assert_holds(&today, &printed(&scratch, "comparison.json"), "");
    assert!(remarks.contains("stored results of an earlier version"), "{remarks}");
    assert!(remarks.contains("0 to do") && manifest() == before, "{remarks}");

    let error = refuse(scratch.path(), &[&COMPARE[..], &["--set", "travel.speed_kmh=9"]].concat());
    assert!(error.contains("speed_kmh is 60, not 9") && manifest() == before, "{error}");
}

#[test]
fn new_runs_never_join_released_ones_which_are_kept_beside_them() {
    for more in [&["--runs", "3"][..], &["--force"]] {
        let scratch = released();
        let (today, remarks) = answer(&scratch, &COMPARE, more);
        assert!(remarks.contains("done anew") && !remarks.contains("Found"), "{remarks}");
        let fresh = ["compare", "village.ron", "alone.ron", "--out", "fresh"];
        assert_eq!(today, answer(&scratch, &fresh, more).0);

        let (kept, _) = answer(&scratch, &["merge", "comparison/earlier-1", "--out", "kept"], &[]);
        assert_holds(&kept, &printed(&scratch, "comparison.json"), "");
        assert!(scratch.path().join("comparison/earlier-1/summary.csv").exists());
        assert!(answer(&scratch, &COMPARE, more).1.contains("0 to do"));
    }
}

#[test]
fn a_released_shard_merges_with_no_new_one() {
    let scratch = released();
    succeed(scratch.path(), &["run", "village.ron", "--shard", "2/2", "--out", "new"]);
    let error = refuse(scratch.path(), &["merge", "shard-1", "new", "--out", "all"]);
    assert!(error.contains("a later version of simcare"), "{error}");
    succeed(scratch.path(), &["run", "village.ron", "--shard", "1/2", "--out", "shard-1"]);
    succeed(scratch.path(), &["merge", "shard-1", "shard-2", "--out", "all"]);
}
