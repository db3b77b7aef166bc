//! The folders under `second/` were written by the second release, and must open for good.
//! Never write them anew. `commands.txt` has the command of each, and `NAME.json` is what it
//! printed. The two shards are those of `parts`. Only the reports were left out, for their size.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use simcare::study::Locate;
use simcare::{Execution, ResultSet, Scenario, Simulator};
use tempfile::TempDir;

use crate::common;
use crate::folders::{assert_holds, copy_of, read_json, rows};

const COMMANDS: &str = include_str!("second/commands.txt");
const STUDIES: [&str; 3] = ["parts", "closure", "settling"];
const DISTANCE: &str = "access_distance_km";

/// Each folder with the command that wrote it.
fn commands() -> BTreeMap<&'static str, String> {
    let lines = COMMANDS.lines().map(|line| line.split_once(": ").unwrap());
    lines.map(|(folder, command)| (folder, format!("{command} --out {folder}"))).collect()
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

/// Every file under `folder`, with its content.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(files(&path));
        } else {
            found.insert(path.clone(), fs::read(path).unwrap());
        }
    }
    found
}

/// Doubles every distance that a run has measured, which floating point does exactly.
fn double_distances(value: &mut Value, is_distance: bool) {
    match value {
        Value::Object(keys) => {
            for (key, value) in keys {
                double_distances(value, key == DISTANCE || key == "km");
            }
        }
        Value::Array(items) => items.iter_mut().for_each(|item| double_distances(item, false)),
        Value::Number(number) if is_distance => *value = json!(2.0 * number.as_f64().unwrap()),
        _ => {}
    }
}

/// A copy of `second/`.
struct Release(TempDir);

impl Release {
    fn new() -> Self {
        Self(copy_of("second"))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn answer(&self, line: &str) -> Value {
        common::json(self.0.path(), &words(&format!("{line} --json")))
    }

    fn repeat(&self, folder: &str) -> Value {
        self.answer(&commands()[folder])
    }

    /// What the release printed, without the warnings, whose words may change.
    fn printed(&self, folder: &str) -> Value {
        let mut printed = read_json(&self.path(&format!("{folder}.json")));
        printed.as_object_mut().unwrap().remove("warnings");
        printed
    }

    /// Takes away what a command writes when its runs are done, as if it had been killed.
    fn interrupt(&self, folder: &str) {
        for path in fs::read_dir(self.path(folder)).unwrap().map(|entry| entry.unwrap().path()) {
            if path.ends_with("options") {
                fs::remove_dir_all(path).unwrap();
            } else if path.is_file() {
                fs::remove_file(path).unwrap();
            }
        }
        if folder == "calibration" {
            fs::remove_file(self.path("calibration/stored-runs/digest.json")).unwrap();
        }
    }

    /// Doubles the distances of the stored runs, so that an answer shows if it was simulated anew.
    fn mark_runs(&self, folder: &str) {
        for (path, content) in files(&self.path(folder)) {
            if path.extension().is_some_and(|ending| ending == "jsonl") {
                let mut lines: Vec<_> = str::from_utf8(&content).unwrap().lines().collect();
                let mut result: Value = serde_json::from_str(lines[1]).unwrap();
                double_distances(&mut result, false);
                let result = result.to_string();
                lines[1] = &result;
                fs::write(path, lines.join("\n") + "\n").unwrap();
            }
        }
    }

    #[track_caller]
    fn assert_comes_from_marked_runs(&self, folder: &str, estimates: &[&str]) {
        self.mark_runs(folder);
        let (today, then) = (self.repeat(folder), self.printed(folder));
        for estimate in estimates {
            let mean = |of: &Value| of.pointer(estimate).unwrap()["mean"].as_f64().unwrap();
            assert_eq!(mean(&today), 2.0 * mean(&then), "{folder}: {estimate}");
        }
    }

    /// `folder` has every table of the release's folder `released`, with each column and value.
    #[track_caller]
    fn assert_has_tables_of(&self, folder: &str, released: &str) {
        let released =
            Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/second").join(released);
        for path in fs::read_dir(released).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_name().unwrap().to_str().unwrap();
            if name.ends_with(".csv") {
                assert_holds(&rows(&self.path(folder).join(name)), &rows(&path), name);
            }
        }
    }
}

#[test]
fn the_command_of_each_folder_gives_its_stored_figures_and_keeps_its_tables() {
    let release = Release::new();
    for folder in commands().into_keys() {
        assert_holds(&release.repeat(folder), &release.printed(folder), folder);
        release.assert_has_tables_of(folder, folder);
    }
}

#[test]
fn the_library_opens_each_folder() {
    let release = Release::new();
    for folder in commands().into_keys() {
        let results = ResultSet::open(release.path(folder)).unwrap();
        let today = serde_json::from_str(results.to_json()).unwrap();
        assert_holds(&today, &release.printed(folder), folder);
    }
}

#[test]
fn a_finished_study_is_not_simulated_again() {
    let release = Release::new();
    let distance = format!("/indicators/{DISTANCE}");
    release.assert_comes_from_marked_runs("parts", &[&distance]);
    release.assert_comes_from_marked_runs("settling", &[&distance]);
    let [first, second] = [0, 1].map(|at| format!("/scenarios/{at}{distance}"));
    release.assert_comes_from_marked_runs("closure", &[&first, &second]);
}

#[test]
fn a_finished_search_is_only_read_and_gives_its_proposals() {
    let release = Release::new();
    let before = files(release.0.path());
    for folder in commands().into_keys().filter(|folder| !STUDIES.contains(folder)) {
        release.repeat(folder);
        assert!(files(release.0.path()) == before, "{folder}");
    }
    let town = Scenario::load(release.path("town.ron").to_str().unwrap()).unwrap();
    let question = Locate::close(town.clone()).screen_only(true);
    let results = Execution::new(&Simulator::new()).out(release.path("screen")).locate(&question);
    let first = town.with_overrides(&results.unwrap().proposals()[0]).unwrap();
    assert_eq!(
        release.answer("check screen/options/option-1.ron")["physicians"],
        first.physicians().len()
    );
    assert!(first.physicians().len() < town.physicians().len());
}

#[test]
fn a_search_that_is_done_anew_keeps_the_earlier_one_whole_beside_it() {
    let release = Release::new();
    for (folder, scenario) in
        [("calibration", "calibrated.ron"), ("siting", "options/option-1.ron")]
    {
        release.answer(&format!("{} --force", commands()[folder]));
        let kept = ResultSet::open(release.path(folder).join("earlier-1")).unwrap();
        assert_holds(
            &serde_json::from_str(kept.to_json()).unwrap(),
            &release.printed(folder),
            folder,
        );
        release.answer(&format!("check {folder}/earlier-1/{scenario}"));
    }
}

#[test]
fn an_interrupted_search_is_finished_without_its_earlier_runs_which_are_kept() {
    let release = Release::new();
    for (folder, last_runs) in [("calibration", "check"), ("siting", "finalists")] {
        release.interrupt(folder);
        fs::remove_dir_all(release.path(folder).join(last_runs)).unwrap();
        release.mark_runs(folder);
        let stored = files(&release.path(folder).join("stored-runs"));
        common::refuse(release.0.path(), &["report", folder]);
        let fresh = commands()[folder].replace("--out ", "--out fresh-");
        assert_eq!(release.repeat(folder), release.answer(&fresh), "{folder}");
        common::succeed(release.0.path(), &["report", folder]);
        let kept = files(&release.path(folder).join("earlier-1/stored-runs"));
        let is_kept =
            |content: &Vec<u8>| content.is_empty() || kept.values().any(|it| it == content);
        assert!(stored.values().all(is_kept), "{folder}");
    }
}

#[test]
fn each_folder_with_runs_gets_a_report() {
    let release = Release::new();
    for (folder, text) in [
        ("calibration", "fitted"),
        ("siting", "Chapel"),
        ("parts", "2 parts"),
        ("closure", "registered-without"),
        ("settling", "paper"),
    ] {
        common::succeed(release.0.path(), &["report", folder]);
        let page = fs::read_to_string(release.path(folder).join("report.html")).unwrap();
        assert!(page.contains(text) && page.contains("Harbour"), "{folder}");
    }
}

#[test]
fn studies_and_shards_merge_with_every_column_and_value_kept() {
    let release = Release::new();
    let wholes = STUDIES.map(|folder| (folder, folder));
    for (at, (from, whole)) in [("shard-1 shard-2", "parts")].into_iter().chain(wholes).enumerate()
    {
        let out = format!("merged-{at}");
        let merged = release.answer(&format!("merge {from} --out {out}"));
        assert_holds(&merged, &release.printed(whole), from);
        release.assert_has_tables_of(&out, whole);
    }
}

#[test]
fn a_finished_shard_is_not_simulated_again() {
    let release = Release::new();
    for shard in [1, 2] {
        let folder = format!("shard-{shard}");
        release.mark_runs(&folder);
        let today = release.answer(&format!("run split.ron --shard {shard}/2 --out {folder}"));
        assert_holds(&today, &release.printed(&folder), &folder);
    }
    let mean = |of: Value| of["indicators"][DISTANCE]["mean"].as_f64().unwrap();
    let merged = release.answer("merge shard-1 shard-2 --out merged");
    assert_eq!(mean(merged), 2.0 * mean(release.printed("parts")));
}

#[test]
fn another_question_is_refused_and_changes_no_file() {
    let release = Release::new();
    let before = files(release.0.path());
    for (folder, command) in commands() {
        let other_kind = match STUDIES.contains(&folder) {
            true => format!("locate town.ron --close --screen-only --out {folder}"),
            false => format!("run town.ron --out {folder}"),
        };
        for line in [format!("{command} --set travel.speed_kmh=9"), other_kind] {
            let error = common::refuse(release.0.path(), &words(&line));
            assert!(error.contains(folder), "{line}: {error}");
            assert!(files(release.0.path()) == before, "{line}");
        }
    }
}

#[test]
fn force_puts_another_question_in_a_folder_s_place() {
    let release = Release::new();
    for (folder, command) in commands() {
        let other = format!("{command} --set travel.speed_kmh=9");
        let forced = release.answer(&format!("{other} --force"));
        let fresh = other.replace(&format!("--out {folder}"), &format!("--out fresh-{folder}"));
        assert_eq!(forced, release.answer(&fresh), "{folder}");
    }
}

#[test]
fn the_scenarios_that_the_release_wrote_still_load() {
    let release = Release::new();
    let physicians = |file: &str| release.answer(&format!("check {file}"))["physicians"].clone();
    for (written, like) in
        [("calibration/calibrated.ron", "lists.ron"), ("fitted-lists/calibrated.ron", "town.ron")]
    {
        assert_eq!(physicians(written), physicians(like), "{written}");
    }
    // The new practice has a GP and a nurse.
    let today = physicians("town.ron").as_u64().unwrap();
    assert_eq!(physicians("siting/options/option-1.ron"), today + 2);
    assert!(physicians("screen/options/option-1.ron").as_u64().unwrap() < today);
}

#[test]
fn what_was_made_with_the_earlier_england_is_told_so() {
    let release = Release::new();
    fs::write(release.path("town.ron"), include_str!("second/town.ron")).unwrap();
    let warnings = release.answer("check fitted-lists/calibrated.ron")["warnings"].to_string();
    assert!(warnings.contains("england/v1"), "{warnings}");
    assert!(!release.answer("check town.ron")["warnings"].to_string().contains("england/v1"));

    let before = files(&release.path("closure"));
    let error = common::refuse(release.0.path(), &words(&commands()["closure"]));
    assert!(error.contains("england/v1") && files(&release.path("closure")) == before, "{error}");
    common::succeed(release.0.path(), &["report", "closure"]);
    let page = fs::read_to_string(release.path("closure/report.html")).unwrap();
    assert!(page.contains("stored by an earlier release"));
}
