//! `simcare calibrate`.

use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;
use simcare::study::Calibration;
use simcare::{Scenario, Simulator};

use crate::common;
use crate::village::{Village, assert_says, mean, words};

const ILLNESSES: &str = "age_classes.middle_aged.illnesses_per_year.slope";
const SERVICE: &str = "service.appointment.meanlog";
const DETOUR: &str = "travel.detour_factor";
const HEADER: &str = "indicator,value,tolerance";

fn parameter<'a>(outcome: &'a Value, key: &str) -> &'a Value {
    outcome["parameters"].as_array().unwrap().iter().find(|it| it["key"] == key).unwrap()
}

/// Writes targets from a run with other values than the scenario's, and returns the command
/// that looks for them.
fn hide(village: &Village) -> String {
    let hidden = format!("--set {ILLNESSES}=12 --set {SERVICE}=2.3 --set {DETOUR}=1.9");
    let truth = village.json(&format!("run village.ron --seed 77 --runs 20 {hidden}"));
    let rows = [("acute_illnesses", 0.06), ("utilization_pct", 0.06), ("access_distance_km", 0.06)]
        .map(|(name, share)| {
            let value = mean(&truth["indicators"][name]);
            format!("{name},{value},{}\n", share * value)
        });
    village.write("targets.csv", &format!("{HEADER}\n{}", rows.concat()));
    format!(
        "calibrate village.ron --runs 8 --targets targets.csv --vary {ILLNESSES}=2..16 \
         --vary {SERVICE}=1..2.8 --vary {DETOUR}=1..2.5"
    )
}

#[test]
fn hidden_parameters_are_found_again_and_the_written_scenario_gives_the_checked_figures() {
    let village = Village::new();
    let outcome = village.json(&format!("{} --out deep/fit", hide(&village)));
    assert_eq!(outcome["met"], true, "{outcome:#}");
    for (key, hidden, within) in [(ILLNESSES, 12.0, 1.5), (SERVICE, 2.3, 0.15), (DETOUR, 1.9, 0.15)]
    {
        let found = parameter(&outcome, key);
        assert!((found["value"].as_f64().unwrap() - hidden).abs() < within, "{found}");
        assert_eq!((&found["pinned"], &found["on_bound"]), (&true.into(), &Value::Null));
    }
    assert!(outcome["search"]["points"].as_u64().unwrap() <= 45, "{outcome:#}");
    assert_eq!(village.table("deep/fit/search.csv").len(), outcome["search"]["points"]);

    let scenario = village.read("deep/fit/calibrated.ron");
    assert_says(&scenario, &["extends: \"../../village.ron\"", "runs: 8", "fitted: ("]);
    assert!(scenario.lines().count() < 40, "{scenario}");
    assert_eq!(outcome["check"]["seed"], 2);
    let again = village.json("run deep/fit/calibrated.ron --seed 2");
    for target in outcome["targets"].as_array().unwrap() {
        assert_eq!(again["indicators"][target["indicator"].as_str().unwrap()], target["simulated"]);
    }
}

#[test]
fn a_killed_calibration_goes_on_to_the_same_result_on_any_number_of_threads() {
    let village = Village::new();
    let line = format!("{} --search-runs 2", hide(&village));
    village.succeed(&format!("{line} --out whole --threads 1"));

    let broken = format!("{line} --out broken --threads 3");
    let mut command = common::command(village.root());
    command.args(words(&broken)).stdout(Stdio::null()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    while village.stored_count("broken") < 12 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(!village.path("broken/calibrated.ron").exists());
    assert_says(&village.refuse("report broken"), &["not finished"]);

    assert_says(&village.remarks(&broken), &["Found ", "finished runs of the search", "Tried "]);
    assert!(village.files("whole") == village.files("broken"));
    village.assert_same("whole/check", "broken/check");
}

#[test]
fn a_larger_budget_goes_on_where_the_smaller_one_ended() {
    let village = Village::new();
    let line = format!("{} --search-runs 2", hide(&village));
    let short = village.json(&format!("{line} --budget 2 --out fit"));
    assert_eq!((&short["search"]["end"], &short["met"]), (&"budget".into(), &false.into()));
    assert_says(&short["warnings"].to_string(), &["budget ran out"]);
    assert_eq!(village.json(&format!("{line} --out fit")), village.json(&line));
}

#[test]
fn what_cannot_be_met_or_pinned_down_is_named() {
    let village = Village::new();
    village.write("targets.csv", &format!("{HEADER}\naccess_distance_km,40,0.1\n"));
    let line = format!(
        "calibrate village.ron --targets targets.csv --vary {DETOUR}=1..2 \
         --vary yardsticks.catchment_km=5..30 --search-runs 1 --out fit"
    );
    let outcome = village.json(&line);
    assert_eq!(outcome["met"], false);
    assert_eq!(outcome["targets"][0]["cause"], "out_of_reach");
    assert_eq!(parameter(&outcome, DETOUR)["on_bound"], "upper");
    assert_eq!(parameter(&outcome, "yardsticks.catchment_km")["pinned"], false);
    assert_says(&village.succeed(&line), &["meets 0 of 1 target", "missed", "on the upper bound"]);
    assert_says(
        &village.remarks(&line),
        &[
            "access_distance_km: this target cannot be met within the bounds",
            "travel.detour_factor: it ended on its upper bound",
            "yardsticks.catchment_km: the targets do not pin it down",
        ],
    );
}

#[test]
fn a_target_can_be_of_an_area_and_another_can_be_held_out() {
    let village = Village::new();
    village.succeed(&format!("run village.ron --seed 9 --set {DETOUR}=2.2 --out truth"));
    let areas = village.table("truth/areas.csv");
    let down = &areas.iter().find(|row| row["area"] == "Down").unwrap()["access_distance_km"];
    let rows = format!("access_distance_km,{down},0.4,Down,\nutilization_pct,99,1,,no\n");
    village.write("targets.csv", &format!("{HEADER},area,fit\n{rows}"));
    let outcome = village.json(&format!(
        "calibrate village.ron --targets targets.csv --vary {DETOUR}=1..3 --out fit"
    ));
    assert!((parameter(&outcome, DETOUR)["value"].as_f64().unwrap() - 2.2).abs() < 0.2);
    assert_eq!(outcome["met"], true, "{outcome:#}");
    let rows = village.table("fit/validation.csv");
    let verdicts: Vec<_> = rows.iter().map(|row| [&row["verdict"], &row["fitted"]]).collect();
    assert_eq!(verdicts, [["met", "true"], ["missed", "false"]]);
    village.succeed("report fit");
    assert_says(&village.read("fit/report.html"), &["meets 1 of 1 figure that it was fitted to"]);
}

#[test]
fn bad_targets_are_refused_with_their_row_before_anything_is_written() {
    let village = Village::new();
    let line = format!("calibrate village.ron --targets t.csv --vary {DETOUR}=1..2 --out fit");
    for (row, parts) in [
        ("utilisation_pct,70,1,", &["row 3", "did you mean `utilization_pct`"][..]),
        ("walk_ins,many,1,", &["row 3, column `value`", "`many` is not a number"]),
        ("walk_ins,inf,1,", &["row 3, column `value`"]),
        ("walk_ins,5,0,", &["row 3, column `tolerance`", "above 0"]),
        ("walk_ins,5,-1,", &["row 3, column `tolerance`"]),
        ("walk_ins,5,,", &["row 3, column `tolerance`", "empty"]),
        ("treatments,7,1,", &["row 3", "row 2 has `treatments` already"]),
        ("access_time_days,2,1,Dwon", &["row 3, column `area`", "did you mean `Down`"]),
        ("acute_illnesses,2,1,Up", &["row 3", "not measured by area"]),
    ] {
        village.write("t.csv", &format!("{HEADER},area\ntreatments,900,10,\n{row}\n"));
        assert_says(&village.refuse(&line), &[&["t.csv"], parts].concat());
    }
    village.write("t.csv", &format!("{HEADER}\n"));
    assert_says(&village.refuse(&line), &["t.csv", "no row"]);
    village.write("t.csv", "indicator,value\ntreatments,900\n");
    assert_says(&village.refuse(&line), &["t.csv, row 1", "no column `tolerance`"]);

    village.write("t.csv", &format!("{HEADER}\ntreatments,900,10\n"));
    for (vary, part) in [
        ("travel.detour=1..2", "did you mean `detour_factor`"),
        ("travel.speed_kmh=-5..50", "-5"),
        ("travel.speed_kmh=50..5", "rising bounds"),
        ("travel.speed_kmh=5,50", "KEY=LOW..HIGH"),
        ("physicians.treatment=1..2", "help"),
        ("seed=1..9", "no parameter"),
        ("travel.detour_factor=1..3", "varied twice"),
    ] {
        assert_says(&village.refuse(&format!("{line} --vary {vary}")), &[vary, part]);
    }
    assert_says(&village.refuse("calibrate village.ron --targets t.csv"), &["--vary"]);
    assert!(!village.path("fit").exists());
}

#[test]
fn a_folder_with_anything_else_is_kept_unless_forced_and_inputs_are_kept_even_then() {
    let village = Village::new();
    village.write("t.csv", &format!("{HEADER}\ntreatments,900,1000\n"));
    let line = |scenario: &str, high: u32| {
        format!(
            "calibrate {scenario} --targets t.csv --vary booking.physicians_asked=1..{high} --out fit"
        )
    };
    village.write("fit/notes.txt", "mine");
    assert_says(&village.refuse(&line("village.ron", 3)), &["other files, such as notes.txt"]);
    village.succeed(&format!("{} --force", line("village.ron", 3)));
    assert_says(&village.read("fit/calibrated.ron"), &["physicians_asked: 2)"]);
    let before = village.files("fit");
    assert_says(&village.refuse(&line("village.ron", 4)), &["keys[0].high is 3.0, not 4.0"]);
    assert_says(&village.refuse(&line("alone.ron", 3)), &["alone.csv is not the table"]);
    let own = format!("{} --force", line("fit/calibrated.ron", 3));
    assert_says(&village.refuse(&own), &["calibrated.ron", "would replace this input"]);
    assert!(village.files("fit") == before && before.contains_key("notes.txt"));
}

#[test]
fn service_times_are_fitted_to_durations_and_tables_from_options_stay_with_the_scenario() {
    let village = Village::new();
    village.write("d.csv", "kind;minutes\nappointment;4\n;16\nWalk-in;2,5\nwalk_in;10\n");
    let line = "calibrate --population people.csv --physicians alone.csv --durations d.csv";
    village.succeed(&format!("{line} --out fit"));
    let fitted = Scenario::load(village.path("fit/calibrated.ron").to_str().unwrap()).unwrap();
    assert_eq!((fitted.patient_count(), fitted.physicians().len()), (300, 1));
    // The geometric means are 8 and 5, and each duration is twice or half of it.
    for (key, value) in
        [("appointment.meanlog", 8.0), ("walk_in.meanlog", 5.0), ("walk_in.sdlog", 2.0)]
    {
        let found: f64 = fitted.section(&format!("service.{key}")).unwrap().unwrap();
        assert!((found - f64::ln(value)).abs() < 1e-4, "{key}: {found}");
    }
    for (table, parts) in [
        ("minutes\n5\n0\n", ["d.csv, row 3", "no length of a consultation"]),
        ("minutes,kind\n5,home\n", ["d.csv, row 2", "appointment, walk_in"]),
        ("from_minutes,to_minutes\n5,5\n", ["d.csv, row 2", "band"]),
        ("minutes\n5\n5\n", ["d.csv", "no spread"]),
    ] {
        village.write("d.csv", table);
        assert_says(&village.refuse(line), &parts);
    }
}

#[test]
fn the_library_calibrates_without_a_folder() {
    let village = Village::new();
    village.write("t.csv", &format!("{HEADER}\nacute_illnesses,1900,120\n"));
    let calibrated =
        Calibration::new(Scenario::load(village.path("village.ron").to_str().unwrap()).unwrap())
            .targets(village.path("t.csv"))
            .vary(ILLNESSES, 2.0, 20.0)
            .execute(&Simulator::new())
            .unwrap();
    assert!(calibrated.meets_targets(), "{calibrated}");
    let slope: f64 = calibrated.scenario().section(ILLNESSES).unwrap().unwrap();
    assert!(slope > 9.0 && calibrated.to_ron().contains(&format!("slope: {slope}")), "{slope}");
}
