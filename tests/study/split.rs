//! A region that is simulated in parts.

use simcare::plugin::*;
use simcare::study::Study;
use simcare::{Scenario, Simulator};

use crate::village::*;

/// Twelve villages in a row, each with a practice, and with patients who cross every border.
pub(crate) fn valley() -> Village {
    let valley = Village::new();
    let (mut people, mut practices) = (
        "id,area,lat,lon,population\n".to_owned(),
        "id,lat,lon,gp_fte,nurse_fte,hours\n".to_owned(),
    );
    // Out of order, so that no part's rows follow one another.
    for at in [3, 9, 0, 6, 11, 2, 8, 5, 1, 10, 4, 7] {
        let lat = 50.0 + 0.01 * f64::from(at);
        people += &format!("c{at},a{},{lat},6,200\n", at / 5);
        practices += &format!("p{at},{lat},6.001,0.{},0.2,Mo-Fr 08:00-10:00\n", 4 + at % 3 * 2);
    }
    valley.write("valley.csv", &people);
    valley.write("practices.csv", &practices);
    valley.write(
        "whole.ron",
        r#"(name: "valley", runs: 2, warmup_years: 0.1, horizon_years: 0.2,
            population: (file: "valley.csv", chronic_patients: 800), physicians: (file: "practices.csv"),
            registration: (switch_share: 0, neighbours: 0), access: (give_up: 0.2, walk_in: 0.3),
            behaviours: {"no_shows": (), "holidays": ()})"#,
    );
    valley.write("split.ron", r#"(name: "valley", extends: "whole.ron", split: (patients: 600))"#);
    valley
}

#[test]
fn where_nobody_changes_practice_a_split_run_equals_the_whole() {
    let valley = valley();
    valley.succeed("run whole.ron --out whole");
    assert_says(
        &valley.succeed("run split.ron --out split"),
        &["Split: 4 parts of about 600 patients"],
    );
    assert_eq!(valley.json("run split.ron --out split")["split"]["parts"], 4);
    for table in
        ["physicians", "practices", "registrations", "cells", "areas", "groups", "workloads"]
    {
        let [whole, split] =
            ["whole", "split"].map(|folder| valley.read(&format!("{folder}/{table}.csv")));
        assert!(whole.lines().count() > 3 && whole == split, "{table}");
    }
    for table in ["runs", "years"] {
        let [whole, split] =
            ["whole", "split"].map(|folder| valley.table(&format!("{folder}/{table}.csv")));
        assert!(whole.len() == split.len() && whole[0].contains_key("no_shows_pct"));
        for ((name, whole), (_, split)) in whole.iter().flatten().zip(split.iter().flatten()) {
            // These two add up floats, in another order.
            if ["access_distance_km", "utilization_pct"].contains(&name.as_str()) {
                let [whole, split] = [whole, split].map(|it| it.parse::<f64>().unwrap());
                assert!((whole / split - 1.0).abs() < 1e-12, "{name}");
            } else {
                assert_eq!(whole, split, "{name}");
            }
        }
    }
}

#[test]
fn threads_shards_and_a_break_change_no_byte() {
    let valley = valley();
    let study = "run split.ron --set registration=(switch_share:0.9,neighbours:2)";
    valley.succeed(&format!("{study} --threads 1 --out one"));
    valley.succeed(&format!("{study} --threads 3 --out three"));
    valley.assert_same("one", "three");

    for shard in 1..=3 {
        let said = valley.succeed(&format!("{study} --shard {shard}/3 --out shard-{shard}"));
        assert_says(&said, &[if shard < 3 { "3 parts" } else { "2 parts" }]);
    }
    assert_says(
        &valley.refuse("merge shard-1 shard-2 --out merged"),
        &["shard 3/3", "part 3 of run 1"],
    );
    valley.succeed("merge shard-1 shard-2 shard-3 --out merged");
    valley.assert_same("one", "merged");

    std::fs::remove_file(valley.path(&valley.stored("three", 0, "run-2-part-3"))).unwrap();
    assert_says(
        &valley.remarks(&format!("{study} --out three")),
        &["Found 7 finished parts", "1 to do"],
    );
    valley.assert_same("one", "three");
    valley.succeed("report three");
    assert_says(&valley.read("three/report.html"), &["split into 4 parts"]);
}

#[test]
fn a_split_does_not_bend_who_takes_the_patients_of_a_closing_practice() {
    let valley = valley();
    let timeline =
        r#"{"timeline": (changes: [(year: 1, day: 9, practice: "p0", action: "close")])}"#;
    valley.write("closed.ron", &format!(r#"(extends: "split.ron", behaviours: {timeline})"#));
    valley.succeed("run closed.ron --out split");
    valley.succeed("run closed.ron --set split=None --out whole");
    let [split, whole] = ["split", "whole"]
        .map(|it| column(&valley.table(&format!("{it}/practices.csv")), "list_size"));
    assert!(split == whole && split[2] == 0.0, "{split:?} {whole:?}");
}

#[test]
fn a_successor_is_kept_in_the_part_of_the_practice_that_closes() {
    let valley = valley();
    let close =
        r#"behaviours.timeline.changes=[(year:1,practice:"p0",action:close,successor:"p11")]"#;
    assert_eq!(valley.json(&format!("run split.ron --set {close} --out out"))["split"]["parts"], 3);
    let moves = valley.table("out/transfers.csv");
    assert!(moves.len() == 1 && moves[0]["to_practice"] == "p11");
}

#[test]
fn a_split_run_can_be_profiled_and_traced() {
    let valley = valley();
    let [whole, split] = ["whole", "split"].map(|name| valley.json(&format!("profile {name}.ron")));
    assert_eq!((&split["parts"], &split["patients"]), (&4.into(), &2400.into()));
    let onsets = |profile: &serde_json::Value| {
        profile["events"].as_array().unwrap().iter().find(|it| it["kind"] == "onset").unwrap()["count"].as_u64()
    };
    assert!(onsets(&whole) == onsets(&split) && onsets(&split) > Some(1000));
    for limit in ["--physician p10/gp-1", "--patient 1000,1001,1002,1003 --days -30.."] {
        let trace =
            |name: &str| valley.remarks(&format!("run {name}.ron --runs 1 --trace {limit}"));
        let (whole, split) = (trace("whole"), trace("split"));
        assert!(
            split.lines().count() > 5 && split.lines().all(|line| whole.contains(line)),
            "{limit}"
        );
    }
}

#[test]
fn a_split_is_refused_without_lists_or_by_a_plugin_and_proposed_where_memory_is_short() {
    let valley = valley();
    let error = valley.refuse("check split.ron --set registration=None --set access=None");
    assert_says(&error, &["`split`", "any patient may visit any physician", "registration: ()"]);
    assert_says(&valley.refuse("run whole.ron --max-memory 1MB"), &["split.patients"]);

    let simulator = Simulator::new()
        .with_plugin(|app: &mut App| _ = app.forbid_split("epidemics cross borders"));
    let study = |name: &str| {
        Study::run(Scenario::load(valley.path(name).to_str().unwrap()).unwrap()).execute(&simulator)
    };
    assert!(study("whole.ron").is_ok());
    assert_says(
        &study("split.ron").unwrap_err().to_string(),
        &["cannot be split, since epidemics cross borders"],
    );
}

#[test]
fn the_limit_on_physicians_holds_for_each_part() {
    let valley = valley();
    let rows: String = (0..80)
        .map(|at| format!("p{at},{},6,900,Mo 08:00-09:00\n", 50.0 + 0.0014 * f64::from(at)))
        .collect();
    valley.write("practices.csv", &format!("id,lat,lon,gp_fte,hours\n{rows}"));
    assert_says(&valley.refuse("check whole.ron"), &["65000", "split.patients"]);
    assert_eq!(valley.json("check split.ron")["physicians"], 72_000);
    assert_says(&valley.refuse("check split.ron --set split.patients=9000"), &["65000"]);
}
