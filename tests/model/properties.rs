//! The invariants, on random small regions and on the awkward ones.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use simcare::{RunResult, Scenario, Simulator};

use crate::invariants::checked_run;

const HOURS: [&str; 8] = [
    "Mo-Fr 08:00-12:00",
    "Mo,Th 08:00-12:00,15:00-18:00; We 08:00-13:00",
    "Sa,Su 10:00-22:00",
    "Mo-Fr 08:00-10:00,10:20-11:00,11:05-12:30",
    "Mo-Fr 08:00-18:30",
    "Fr-Su 20:00-02:00",
    "24/7",
    "We 09:00-09:10",
];

fn run(patients: &str, hours: &[&str], settings: &[String]) -> RunResult {
    let physician = |(number, hours)| {
        format!(
            r#"(id: "{number}", lat: {}, lon: 6, opening_hours: "{hours}")"#,
            50.0 + 0.04 * number as f64
        )
    };
    let physicians: Vec<_> = hours.iter().enumerate().map(physician).collect();
    let text = format!(
        "(warmup_years: 0.2, horizon_years: 0.4, population: (list: [{patients}]), physicians: (list: [{}]))",
        physicians.join(",")
    );
    let scenario = settings
        .iter()
        .fold(Scenario::builder().text(&text), |builder, setting| builder.set(setting));
    checked_run(&Simulator::new(), &scenario.build().unwrap())
}

fn figure(result: &RunResult, name: &str) -> f64 {
    result.indicators[name].unwrap()
}

/// Values that push a rule to its edge.
const EXTREMES: [&str; 12] = [
    "booking.punctuality_sd_minutes=90",
    "booking.punctuality_mean_minutes=70",
    "booking.physicians_asked=3",
    "service.buffer_minutes=0",
    "service.transition_minutes=45",
    "travel.preparation_minutes=0",
    "strategies.ibfi.slot_minutes=120",
    "strategies.ibfi.horizon_days=5",
    "ratings.base=1",
    "age_classes.middle_aged.illnesses_per_year.intercept=60",
    "illness_families.high_blood_pressure.follow_up_days=(intercept: 3, slope: -1)",
    "illness_families.cold.follow_up_days=(intercept: 0.5, slope: 0)",
];

proptest! {
    #![proptest_config(Config { cases: 96, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_invariants_hold_in_random_regions(
        villages in prop::collection::vec((0.0..0.3, 1..120_u32), 1..4),
        hours in prop::collection::vec(prop::sample::select(&HOURS[..]), 1..5),
        extremes in prop::sample::subsequence(&EXTREMES[..], 0..5),
        seed: u32,
    ) {
        let villages: Vec<_> = villages.iter().map(|(north, count)| format!("(lat: {}, lon: 6.01, count: {count})", 50.0 + north)).collect();
        let settings: Vec<_> = extremes.into_iter().map(String::from).chain([format!("seed={seed}")]).collect();
        run(&villages.join(","), &hours, &settings);
    }
}

#[test]
fn one_physician_copes_with_each_kind_of_hours() {
    for hours in HOURS {
        let result = run("(lat: 50, lon: 6.01, count: 100)", &[hours], &[]);
        assert!(figure(&result, "treatments") > 100.0, "{hours}");
    }
}

#[test]
fn a_hopeless_overload_ends_and_shows() {
    let result = run("(lat: 50, lon: 6.01, count: 12000)", &["We 09:00-10:00"], &[]);
    assert!(figure(&result, "utilization_pct") > 500.0);
    // Whoever is turned away returns as an emergency a week later, so only short illnesses go unseen.
    let coping = run("(lat: 50, lon: 6.01, count: 1000)", &["Mo-Fr 08:00-18:30"], &[]);
    let untreated = |result| figure(result, "untreated_illnesses_pct");
    assert!(untreated(&result) > 10.0 && untreated(&coping) < 2.0);
    assert!(figure(&result, "rejected_walk_ins") > 0.0);
}

#[test]
fn chronic_patients_who_are_never_available_get_their_care_as_walk_ins() {
    let patients = r#"(lat: 50, lon: 6.01, count: 50, availability: [], chronic_family: "diabetes", age_class: "young")"#;
    let result = run(
        patients,
        &HOURS[..2],
        &["age_classes.young.illnesses_per_year=(intercept: 0, slope: 0)".into()],
    );
    assert_eq!(figure(&result, "regular_appointments"), 0.0);
    // About every 85 days, shared between two physicians.
    assert!((figure(&result, "walk_ins") / (50.0 * 364.0 / 85.0 / 2.0) - 1.0).abs() < 0.2);
    assert_eq!(result.indicators["access_time_days"], None);
}
