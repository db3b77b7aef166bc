use crate::village::{Village, assert_says, half_width, mean};

#[test]
fn runs_are_added_up_to_the_first_number_that_is_enough() {
    let village = Village::new();
    let share = |json: &serde_json::Value| {
        let treatments = &json["indicators"]["treatments"];
        100.0 * half_width(treatments) / mean(treatments)
    };
    let with = |runs| village.json(&format!("run village.ron --runs {runs}"));
    let target = share(&with(10)) / 1.5;
    let line = format!("run village.ron --precision treatments={target}%");
    let json = village.json(&format!("{line} --threads 1 --out one"));
    let runs = json["runs"].as_u64().unwrap();
    assert!(runs > 10 && json["precision_reached"] == true && share(&json) <= target);
    assert!(share(&with(runs - 1)) > target);
    assert_eq!(json["indicators"], with(runs)["indicators"]);

    assert_eq!(json, village.json(&format!("{line} --threads 7 --out seven")));
    village.assert_same("one", "seven");
}

#[test]
fn a_comparison_narrows_its_differences() {
    let village = Village::new();
    let json = village.json("compare village.ron alone.ron --precision acute_illnesses=0.001");
    assert_eq!((&json["runs"], &json["precision_reached"]), (&10.into(), &true.into()));
    let json =
        village.json("compare village.ron alone.ron --precision treatments=0.001 --max-runs 5");
    assert_eq!((&json["runs"], &json["precision_reached"]), (&5.into(), &false.into()));
}

#[test]
fn the_limit_is_reported_and_wrong_targets_are_refused() {
    let village = Village::new();
    let remarks = village.remarks("run village.ron --precision walk_ins=0.001 --max-runs 6");
    assert_says(&remarks, &["not reached within 6 runs for walk_ins"]);
    assert_says(
        &village.refuse("run village.ron --precision visits=1%"),
        &["no indicator `visits`"],
    );
    assert_says(&village.refuse("run village.ron --precision 1% --max-runs 2"), &["--max-runs"]);
}
