use crate::village::{Village, assert_estimates, assert_says, column};

#[test]
fn the_course_and_the_advice_agree_with_the_years() {
    let village = Village::new();
    let json = village.json("warmup village.ron --out out");
    let course = json["course"]["treatments"].as_array().unwrap();
    assert_eq!(course.len(), 20);
    let mut third = village.table("out/years.csv");
    third.retain(|row| row["year"] == "3");
    assert_estimates(&course[2], &column(&third, "treatments"));

    let advice = village.table("out/warmup.csv");
    let of = |name| &advice.iter().find(|row| row["indicator"] == name).unwrap()["warmup_years"];
    assert_eq!(of("capacity_hours"), "0");
    let longest = column(&advice, "warmup_years").into_iter().fold(0.0, f64::max);
    assert_eq!(json["recommended_warmup_years"].as_f64(), Some(longest));
    let text = village.succeed("warmup village.ron --out out");
    assert_says(&text, &[&format!("Recommended warm-up: {longest} year")]);
}

/// Every visit lowers a rating a little, so over the years patients drift from the nearer physician.
const SLOW: &str = "village.ron --set ratings.per_km=20 --set ratings.booked=0 \
                    --set ratings.short_wait=-1 --set ratings.treated_appointment=-1 \
                    --set ratings.treated_walk_in=-1";

#[test]
fn a_region_that_still_changes_has_not_settled() {
    let village = Village::new();
    let line = format!("warmup {SLOW} --years 10 --out out");
    let json = village.json(&line);
    assert!(json["settled"] == false && json["recommended_warmup_years"].is_null());
    assert_says(&village.succeed(&line), &["have not settled", "--years 20"]);
    assert_says(&village.refuse("warmup village.ron --years 5"), &["too few"]);
}

#[test]
fn run_warns_of_a_warm_up_that_ends_in_a_trend() {
    let village = Village::new();
    let remarks = village.remarks(&format!("run {SLOW} --warmup-years 6"));
    assert_says(&remarks, &["the warm-up ends in a clear trend", "simcare warmup"]);
    assert!(!village.remarks("run village.ron --warmup-years 20").contains("trend"));
    let parts = village.remarks("run village.ron --warmup-years 0.2 --horizon-years 0.4");
    assert!(!parts.contains("trend"), "{parts}");
    for changes in ["--warmup-years 3", "--warmup-years 2 --set behaviours.demography=()"] {
        let line =
            format!("run england --population people.csv --physicians village.csv {changes}");
        let remarks = village.remarks(&format!("{line} --runs 20"));
        assert!(!remarks.contains("trend"), "{remarks}");
    }
    let short_last_year = village.remarks("run village.ron --runs 20 --warmup-years 2.002");
    assert!(!short_last_year.contains("to 3:"), "{short_last_year}");
}
