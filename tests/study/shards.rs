use std::process::Stdio;

use crate::common;
use crate::village::{Village, assert_says, words};

#[test]
fn merged_shards_of_any_study_equal_the_whole() {
    for study in [
        "run village.ron --runs 2",
        "run village.ron --precision treatments=5% --max-runs 9",
        "compare village.ron alone.ron",
        "compare village.ron village.ron",
        "sweep village.ron --vary service.appointment=10% --one-at-a-time --runs 2",
        "warmup village.ron --years 10 --runs 2",
    ] {
        let village = Village::new();
        let whole = village.succeed(&format!("{study} --out whole"));
        for shard in 1..=3 {
            village.succeed(&format!("{study} --shard {shard}/3 --out part-{shard}"));
        }
        // Merging needs nothing but the folders.
        std::fs::remove_file(village.path("village.ron")).unwrap();
        assert_eq!(village.succeed("merge part-3 part-1 part-2 --out merged"), whole, "{study}");
        village.assert_same("merged", "whole");
    }
}

#[test]
fn shards_can_write_to_one_folder_at_once() {
    let village = Village::new();
    let start = |shard| {
        let line = format!("compare village.ron alone.ron --shard {shard}/4 --out shared");
        common::command(village.root()).args(words(&line)).stdout(Stdio::null()).spawn().unwrap()
    };
    for mut child in [1, 2, 3, 4].map(start) {
        assert!(child.wait().unwrap().success());
    }
    village.succeed("merge shared --out shared");
    village.succeed("compare village.ron alone.ron --out whole");
    village.assert_same("shared", "whole");
}

#[test]
fn missing_doubled_and_mismatched_shards_are_refused_by_name() {
    let village = Village::new();
    for (folder, options) in [
        ("first", "1/2"),
        ("second", "2/2"),
        ("again", "2/2"),
        ("reseeded", "2/2 --seed 5"),
        ("longer", "2/2 --runs 6"),
    ] {
        village.succeed(&format!("run village.ron --out {folder} --shard {options}"));
    }
    let refuse = |parts, says: &[&str]| {
        assert_says(&village.refuse(&format!("merge {parts} --out out")), says)
    };
    refuse("first", &["shard 2/2: missing", "run 2 of village and 1 more"]);
    refuse("first second again", &["again (shard 2/2): doubled", "second"]);
    refuse("first first second", &["first (shard 1/2): doubled"]);
    refuse("first reseeded", &["reseeded: this is a different study", "seed is 5, not 1"]);
    refuse("first longer", &["longer:", "runs is 6, not 4"]);
    refuse("first nowhere", &["nowhere: there is no such folder"]);

    let run = |folder| village.path(&village.stored(folder, 0, "run-4"));
    std::fs::copy(run("reseeded"), run("second")).unwrap();
    refuse("first second", &["shard 2/2: unfinished in second", "run 4 of village"]);
    assert!(!village.path("out").exists());
}
