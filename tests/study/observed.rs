//! Observed figures beside those of any study.

use crate::village::{Village, assert_says};

const FIGURES: &str = "indicator,area,value,tolerance\n\
    chronic_patients,,5000,1\nutilization_pct,,50,50\naccess_distance_p90_km,Down,3.125,\n";

#[test]
fn each_scenario_of_a_study_is_set_beside_the_observations() {
    let village = Village::new();
    village.write("seen.csv", FIGURES);
    let text = village.succeed("compare village.ron alone.ron --observed seen.csv --out study");
    assert_says(&text, &["Observed beside alone", "access_distance_p90_km in Down", "missed"]);
    let (rows, areas) = (village.table("study/validation.csv"), village.table("study/areas.csv"));
    let verdicts: Vec<&str> = rows.iter().map(|row| &*row["verdict"]).collect();
    assert_eq!(verdicts, ["missed", "met", "", "missed", "met", ""]);
    assert_eq!((&*rows[5]["scenario"], &*rows[5]["observed"]), ("alone", "3.125"));
    assert_eq!(rows[5]["mean"], areas[3]["access_distance_p90_km"]);
    village.succeed("report study");
    assert_says(
        &village.read("study/report.html"),
        &["meets 1 of 2 figures that it was not fitted"],
    );

    village.succeed("run alone.ron --out study --force");
    village.succeed("report study");
    assert!(!village.path("study/validation.csv").exists());
    assert!(!village.read("study/report.html").contains("Observed beside simulated"));
}

#[test]
fn observations_can_be_added_to_a_finished_study_and_wrong_ones_stop_it_before_it_runs() {
    let village = Village::new();
    village.write("seen.csv", FIGURES);
    let fitted = "--set fitted.targets=[\"utilization_pct\"]";
    village.succeed(&format!("run village.ron {fitted} --out study"));
    village.succeed("report study --observed seen.csv");
    assert_says(&village.read("study/report.html"), &["meets 1 of 1 figure that it was fitted to"]);

    village.write("wrong.csv", "indicator,value\nwalkins,3\n");
    for line in
        ["report study --observed wrong.csv", "run village.ron --observed wrong.csv --out new"]
    {
        assert_says(&village.refuse(line), &["wrong.csv, row 2", "did you mean `walk_ins`"]);
    }
    assert!(!village.path("new").exists());
    assert_eq!(village.table("study/validation.csv").len(), 3);
}
