use std::fs::File;

use crate::village::{Village, assert_says, words};

#[test]
#[cfg(unix)]
fn a_write_that_fails_leaves_no_half_file() {
    let village = Village::new();
    village.succeed("run village.ron --runs 2 --out out");
    let before = village.files("out");
    std::fs::remove_file(village.path(&village.stored("out", 0, "run-2"))).unwrap();
    // A limit on the size of files stands in for a full disk.
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" run village.ron --runs 2 --out out";
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(village.root()).args(["-c", script, env!("CARGO_BIN_EXE_simcare")]);
    let output = shell.output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_says(
        &String::from_utf8_lossy(&output.stderr),
        &["run-2.jsonl.gz: cannot write", "repeat the command"],
    );
    assert!(village.files("out") == before);
    assert!(!village.path(&village.stored("out", 0, "run-2")).exists());

    village.succeed("run village.ron --out out");
    village.succeed("run village.ron --out whole");
    village.assert_same("out", "whole");
}

#[test]
#[cfg(unix)]
fn a_study_that_cannot_grow_keeps_its_old_tables_together_and_one_that_can_drops_its_report() {
    let village = Village::new();
    village.succeed("run village.ron --runs 60 --out out");
    village.succeed("report out");
    let mut before = village.files("out");
    // In blocks of 512 bytes. A run and the summary fit, but the larger table of physicians does not.
    let limit = before["physicians.csv"].len() / 512;
    let script = &format!(
        "trap '' XFSZ; ulimit -f {limit}; exec \"$0\" run village.ron --runs 80 --out out"
    );
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(village.root()).args(["-c", script, env!("CARGO_BIN_EXE_simcare")]);
    assert_says(&String::from_utf8_lossy(&shell.output().unwrap().stderr), &["cannot write"]);
    assert_eq!(village.stored_count("out"), 80);
    let mut after = village.files("out");
    assert!(before.remove("manifest.json") != after.remove("manifest.json") && before == after);

    village.succeed("run village.ron --runs 80 --out out");
    assert!(village.table("out/runs.csv").len() == 80 && !village.path("out/report.html").exists());
}

#[test]
fn runs_can_be_added_and_damaged_ones_are_done_again() {
    let village = Village::new();
    village.succeed("run village.ron --runs 3 --out out");
    let second = &village.path(&village.stored("out", 0, "run-2"));
    let bytes = std::fs::read(second).unwrap();
    std::fs::write(second, &bytes[..bytes.len() - 9]).unwrap();
    let remarks = village.remarks("run ./village.ron --runs 5 --out out");
    assert_says(&remarks, &["Found 2 finished runs in the folder; 3 to do"]);
    village.succeed("run ./village.ron --runs 5 --out five");
    village.assert_same("out", "five");

    village.succeed("run village.ron --runs 2 --out out");
    assert_eq!(village.table("out/runs.csv").len(), 2);
    assert_says(&village.remarks("run village.ron --runs 5 --out out"), &["; 0 to do"]);
}

#[test]
fn another_study_is_replaced_only_by_force() {
    let village = Village::new();
    village.succeed("compare village.ron alone.ron --out out");
    let before = village.files("out");
    let refuse = |line: &str, cause| {
        assert_says(&village.refuse(line), &["different study", cause, "--force"])
    };
    refuse("run village.ron --out out", "kind");
    refuse("compare village.ron alone.ron --seed 2 --out out", "seed is 1, not 2");
    refuse("compare village.ron alone.ron --set travel.speed_kmh=9 --out out", "travel.speed_kmh");
    village.write("people.csv", &village.read("people.csv").replace("50.58", "50.59"));
    refuse("compare village.ron alone.ron --out out", "people.csv is not the table");
    assert!(village.files("out") == before);

    village.succeed("run village.ron --out out --force");
    village.succeed("run village.ron --out fresh");
    village.assert_same("out", "fresh");
}

#[test]
fn other_files_are_left_alone() {
    let village = Village::new();
    for name in ["notes.txt", "manifest.json"] {
        let folder = name.replace('.', "-");
        village.write(&format!("{folder}/{name}"), "mine");
        village.write(&format!("{folder}/sweep.csv"), "mine");
        assert_says(
            &village.refuse(&format!("run village.ron --out {folder}")),
            &[name, "--force"],
        );
        assert_eq!(std::fs::read_dir(village.path(&folder)).unwrap().count(), 2);
        village.succeed(&format!("run village.ron --out {folder} --force"));
        assert_eq!(village.read(&format!("{folder}/sweep.csv")), "mine");
    }
}

#[test]
fn force_never_writes_over_the_inputs() {
    let village = Village::new();
    village.write("physicians.csv", &village.read("village.csv"));
    let error = village.refuse("run village.ron --physicians physicians.csv --out . --force");
    assert_says(&error, &["physicians.csv", "input"]);
    assert_eq!(village.read("physicians.csv"), village.read("village.csv"));
}

#[test]
fn a_second_writer_is_turned_away() {
    let village = Village::new();
    village.succeed("run village.ron --runs 1 --out out");
    let lock = File::open(village.path("out/stored-runs/lock")).unwrap();
    lock.lock().unwrap();
    for options in ["--runs 2", "--seed 2 --force", "--shard 1/2"] {
        let error = village.refuse(&format!("run village.ron --out out {options}"));
        assert_says(&error, &["another simcare is writing"]);
    }
    assert_eq!(village.table("out/runs.csv").len(), 1);
}

#[test]
fn the_manifest_names_its_sources_and_a_newer_one_is_refused() {
    let village = Village::new();
    village.write("people.csv", "lat,lon,population\n50.6,6.3,100\n");
    village.succeed("run village.ron --seed 9 --set travel.speed_kmh=33 --out out");
    let text = village.read("out/manifest.json");
    let manifest: serde_json::Value = serde_json::from_str(&text).unwrap();
    assert_eq!((&manifest["seed"], &manifest["complete"]), (&9.into(), &true.into()));
    assert_eq!(manifest["program_version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(manifest["scenarios"][0]["resolved"]["travel"]["speed_kmh"].as_f64(), Some(33.0));
    assert_says(&text, &["f4b4ca82930354e578157b595e91533ca11587ea393a44419fb48585429172de"]);

    village.write(
        "out/manifest.json",
        &text.replace("\"format_version\": 2", "\"format_version\": 3"),
    );
    assert_says(&village.refuse("merge out --out merged"), &["version 3", "newer simcare"]);
}

/// Runs a study under `strace` with these options. Returns its warnings and the calls traced.
#[cfg(target_os = "linux")]
fn traced(village: &Village, options: &str) -> (String, String) {
    let mut strace = std::process::Command::new("strace");
    strace.current_dir(village.root()).args(["-f", "-y", "-o", "calls"]).args(words(options));
    strace.arg(env!("CARGO_BIN_EXE_simcare")).args(words("run village.ron --threads 1 --out out"));
    let output = strace.output().expect("this test needs strace");
    let remarks = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{remarks}");
    (remarks, village.read("calls"))
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace; .ci/run runs it"]
fn every_rename_is_followed_by_a_sync_of_its_folder() {
    let (_, calls) = traced(&Village::new(), "-e trace=fsync,/^rename -e signal=none -qq");
    let calls: Vec<&str> = calls.lines().collect();
    let renames = calls.iter().enumerate().filter(|(_, call)| call.contains("rename"));
    assert!(renames.clone().count() > 20);
    for (at, call) in renames {
        let folder = call.rsplit('"').nth(1).unwrap().rsplit_once('/').unwrap().0;
        assert_says(calls[at + 1], &["fsync(", &format!("{folder}>")]);
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace; .ci/run runs it"]
fn without_locks_a_writer_says_so_and_leaves_the_files_of_others() {
    let village = Village::new();
    village.write("out/stored-runs/partial-other", "half");
    let (remarks, _) = traced(&village, "-e trace=flock -e inject=flock:error=ENOLCK");
    assert_says(&remarks, &["cannot be locked"]);
    assert_eq!(village.read("out/stored-runs/partial-other"), "half");
    assert!(!village.remarks("run village.ron --out out").contains("locked"));
    assert!(!village.path("out/stored-runs/partial-other").exists());
}
