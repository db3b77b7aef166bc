use serde_json::json;

use crate::village::{Village, assert_estimates, assert_says, column, half_width, mean};

#[test]
fn a_scenario_differs_from_itself_by_exactly_zero() {
    let json = Village::new().json("compare village.ron village.ron");
    let difference = &json["differences"][0];
    assert_eq!(difference["scenario"], "village (2)");
    let indicators = difference["indicators"].as_object().unwrap();
    assert!(indicators.len() >= 19);
    for (name, estimate) in indicators {
        assert_eq!(*estimate, json!({"mean": 0.0, "ci_low": 0.0, "ci_high": 0.0}), "{name}");
    }
}

#[test]
fn differences_are_paired_run_by_run() {
    let village = Village::new();
    let json = village.json("compare village.ron alone.ron --out out");
    let runs = column(&village.table("out/runs.csv"), "treatments");
    let changes: Vec<f64> = (0..4).map(|run| runs[4 + run] - runs[run]).collect();
    let difference = &json["differences"][0];
    assert_estimates(&difference["indicators"]["treatments"], &changes);
    let percent = 100.0 * changes.iter().sum::<f64>() / runs[..4].iter().sum::<f64>();
    assert!((mean(&difference["relative_pct"]["treatments"]) - percent).abs() < 1e-9);

    // Illnesses vary from run to run, but not between the scenarios of one run.
    assert!(half_width(&json["scenarios"][0]["indicators"]["acute_illnesses"]) > 0.0);
    assert_eq!(half_width(&difference["indicators"]["acute_illnesses"]), 0.0);
    assert_eq!(json["scenarios"][1]["indicators"], village.json("run alone.ron")["indicators"]);

    let table = village.table("out/differences.csv");
    assert_eq!([&table[0]["scenario"], &table[0]["reference"]], ["alone", "village"]);
    assert_eq!(column(&table[..1], "mean"), [mean(&difference["indicators"]["treatments"])]);
}

#[test]
fn different_seeds_get_a_warning() {
    let village = Village::new();
    village.write("other.ron", &village.read("village.ron").replace("runs: 4", "seed: 7"));
    assert_says(&village.remarks("compare village.ron other.ron"), &["other: its seed differs"]);
    assert!(!village.remarks("compare village.ron other.ron --seed 3").contains("seed"));
}
