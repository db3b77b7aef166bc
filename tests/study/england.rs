//! The built-in `england`, on made-up towns with the north-east's ages and staff for each head.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use crate::village::{Village, assert_says, column, mean};

const TABLES: &str = "--population england/people.csv --physicians england/practices.csv";
const PEOPLE: &str = "id,lat,lon,age_0_15,age_16_24,age_25_65,age_66_plus,deprivation\n";
const PRACTICES: &str = "id,lat,lon,gp_fte,nurse_fte,other_fte,network_gp_fte,network_other_fte\n";

/// A row of so many hundred people, at so many hundredths of a degree north of the town's middle.
fn cell(id: &str, north: usize, hundreds: usize, deprivation: f64) -> String {
    let ages = [18, 11, 52, 19].map(|share| (share * hundreds).to_string()).join(",");
    format!("{id},{},-1.3,{ages},{deprivation}\n", 54.6 + north as f64 / 100.0)
}

/// A row with the usual other staff for so many hundred people.
fn practice(id: &str, north: usize, hundreds: usize, gp_fte: f64) -> String {
    let [nurse, other, network] = [0.038, 0.027, 0.055].map(|each| each * hundreds as f64);
    format!(
        "{id},{},-1.31,{gp_fte},{nurse:.2},{other:.2},0,{network:.2}\n",
        54.6 + north as f64 / 100.0
    )
}

/// The tables lie in a folder that has the scenario's name. `today.ron` has short runs of them.
fn town_of(cells: &[String], practices: &[String]) -> Village {
    let town = Village::new();
    town.write("england/people.csv", &(PEOPLE.to_owned() + &cells.concat()));
    town.write("england/practices.csv", &(PRACTICES.to_owned() + &practices.concat()));
    let today = r#"(extends: "england", runs: 3, warmup_years: 0.25, horizon_years: 0.25,
        population: (file: "england/people.csv"), physicians: (file: "england/practices.csv"))"#;
    town.write("today.ron", today);
    town
}

/// Two practices, each for so many hundred people.
fn town(hundreds: usize) -> Village {
    let gp_fte = 0.064 * hundreds as f64;
    let cells = [cell("a", 0, hundreds, 28.0), cell("b", 2, hundreds, 28.0)];
    town_of(&cells, &[practice("A", 0, hundreds, gp_fte), practice("B", 2, hundreds, gp_fte)])
}

impl Village {
    /// The differences from today that the keys of `change` make.
    fn effects(&self, change: &str, options: &str) -> Value {
        self.write("option.ron", &format!(r#"(extends: "today.ron", {change})"#));
        self.json(format!("compare today.ron option.ron {options}").trim())["differences"][0]
            .clone()
    }
}

fn figure(outcome: &Value, name: &str) -> f64 {
    mean(&outcome["indicators"][name])
}

#[test]
fn england_stays_near_what_it_was_fitted_to() {
    let usual = town(50)
        .json(&format!("run england {TABLES} --runs 1 --warmup-years 0.25 --horizon-years 0.5"));
    assert_eq!((&usual["patients"], figure(&usual, "walk_ins")), (&10_000.into(), 0.0));
    // Twice the tolerances of the north-east, for half a year of two practices.
    for (name, observed, within) in [
        ("appointments_per_patient", 6.19, 0.62),
        ("gp_share_pct", 41.0, 10.0),
        ("same_day_pct", 40.0, 10.0),
        ("lead_over_week_pct", 34.0, 10.0),
    ] {
        assert!((figure(&usual, name) - observed).abs() < within, "{name}: {usual:#}");
    }
}

#[test]
fn a_quarter_more_gps_have_the_effect_that_they_have_between_real_practices() {
    let town = town(50);
    let more = r#"physicians: (extra_staff: {"A": {"gp": 0.8}, "B": {"gp": 0.8}})"#;
    let effects = town.effects(more, "--runs 8 --horizon-years 0.5 --out out");
    let relative = |name: &str| 1.0 + mean(&effects["relative_pct"][name]) / 100.0;
    let gp_appointments = relative("appointments_per_patient") * relative("gp_share_pct");
    assert!((1.045..1.17).contains(&gp_appointments), "{gp_appointments}");
    for name in ["contacts_per_gp_day", "unmet_need_pct", "urgent_care_per_1000"] {
        assert!(relative(name) < 1.0, "{name}: {effects:#}");
    }
    assert!(relative("minutes_per_gp_appointment") > 1.0);
    let lists = column(&town.table("out/practices.csv"), "list_size");
    assert_eq!(lists[..2], lists[2..]);
}

#[test]
fn the_same_staff_spread_over_saturday_too_gain_little() {
    let saturdays = r#"physicians: (default_hours: "Mo-Fr 08:00-18:30; Sa 09:00-13:00")"#;
    let effects = town(50).effects(saturdays, "--runs 6");
    let relative = |name: &str| mean(&effects["relative_pct"][name]);
    assert!(relative("unmet_need_pct") > -10.0 && relative("seen_late_pct") < -20.0, "{effects:#}");
}

proptest! {
    #![proptest_config(Config { cases: 5, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn more_staff_or_a_new_practice_never_raise_unmet_need_beyond_chance(
        villages in prop::collection::vec((10..25_usize, 0.03..0.1, 5.0..60.0), 1..4),
        role in prop::sample::select(&["gp", "nurse", "other", "pharmacist", "physiotherapist"][..]),
        fte in 0.2..2.0,
        north in 0..8_usize,
    ) {
        let rows = villages.iter().enumerate().map(|(at, &(hundreds, gps, deprivation))| (
            cell(&format!("c{at}"), 3 * at, hundreds, deprivation),
            practice(&format!("P{at}"), 3 * at, hundreds, gps * hundreds as f64),
        ));
        let (cells, practices): (Vec<_>, Vec<_>) = rows.unzip();
        let (town, lat) = (town_of(&cells, &practices), 54.6 + north as f64 / 100.0);
        for change in [
            format!(r#"physicians: (extra_staff: {{"P0": {{"{role}": {fte}}}}})"#),
            format!(r#"physicians: (list: [(id: "N", lat: {lat}, lon: -1.3, gp_fte: 1)])"#),
        ] {
            let unmet = &town.effects(&change, "--runs 4")["indicators"]["unmet_need_pct"];
            prop_assert!(unmet["ci_low"].as_f64().unwrap() <= 0.0, "{change}: {unmet}");
        }
    }
}

#[test]
fn a_new_practice_takes_no_more_patients_for_each_hour_than_the_region_has() {
    // The only practice is far from half of the people, who would all go to the new one.
    let cells = [cell("a", 0, 20, 28.0), cell("b", 15, 20, 28.0)];
    let town = town_of(&cells, &[practice("A", 0, 40, 2.6)]);
    let new = r#"(id: "N", lat: 54.75, lon: -1.3, gp_fte: 1)"#;
    town.effects(&format!("physicians: (list: [{new}])"), "--horizon-years 0.02 --out settled");
    let open = r#"(year: 1, action: "open", practice: "N", lat: 54.75, lon: -1.3, gp_fte: 1, opening_hours: "Mo-Fr 08:00-18:30")"#;
    let timeline = format!(r#"behaviours: {{"timeline": (changes: [{open}])}}"#);
    town.effects(&timeline, "--runs 1 --warmup-years 0 --horizon-years 1 --out later");
    for folder in ["settled", "later"] {
        let practices = town.table(&format!("{folder}/practices.csv"));
        let [lists, hours] = ["list_size", "weekly_hours"].map(|name| column(&practices, name));
        let share = lists[2] / hours[2] / (lists[0] / hours[0]);
        assert!((0.9..1.06).contains(&share), "{folder}: {share}");
    }
}

#[test]
fn shuffled_rows_give_the_same_results_and_one_more_person_changes_no_other_patient() {
    let mut cells: Vec<_> =
        (0..6).map(|at| cell(&format!("c{at}"), at, 3, 20.0 + at as f64)).collect();
    let practices = [practice("A", 0, 9, 0.6), practice("B", 5, 9, 0.6)];
    let run = |cells: &[String], options: &str| {
        town_of(cells, &practices).json(&format!("run today.ron {options}"))["indicators"].clone()
    };
    let (in_order, in_parts) =
        (run(&cells, "--runs 2"), run(&cells, "--runs 2 --set split.patients=900"));
    cells.reverse();
    cells.swap(1, 4);
    assert_eq!(run(&cells, "--runs 2"), in_order);
    let moving = "--runs 1 --set start_year=2026 --set behaviours.demography=() --set behaviours.commuters=()";
    let shuffled = run(&cells, moving);
    cells.sort();
    assert_eq!(run(&cells, moving), shuffled);
    assert_eq!(in_parts["acute_illnesses"], in_order["acute_illnesses"]);

    cells.insert(0, "new,54.6,-1.3,0,0,1,0,20\n".into());
    let more =
        mean(&run(&cells, "--runs 2")["acute_illnesses"]) - mean(&in_order["acute_illnesses"]);
    assert!((0.0..=16.0).contains(&more), "{more}");
}

#[test]
fn between_population_seeds_about_one_difference_in_twenty_is_called_real() {
    let town = town(3);
    let (mut real, mut all) = (0, 0);
    for seed in 1..=16 {
        let options = format!("--runs 5 --warmup-years 0 --seed {seed}");
        let effects = town.effects("population: (seed: 2)", &options);
        for change in effects["indicators"].as_object().unwrap().values() {
            let (Some(low), Some(high)) = (change["ci_low"].as_f64(), change["ci_high"].as_f64())
            else {
                continue;
            };
            (real, all) =
                (real + usize::from(low > 0.0 || high < 0.0), all + usize::from(low < high));
        }
    }
    // The indicators of one comparison move together, so chance reaches further than with so many coins.
    assert!(all > 400 && (1..all / 9).contains(&real), "{real} of {all}");
}

#[test]
fn populations_that_are_drawn_once_and_differ_get_a_warning() {
    let town = town(3);
    town.write("other.ron", r#"(extends: "today.ron", population: (seed: 2))"#);
    let compare = "compare today.ron other.ron --runs 2 --warmup-years 0 --horizon-years 0.02";
    assert!(!town.remarks(compare).contains("population.redraw"));
    let once = town.remarks(&format!("{compare} --set population.redraw=false"));
    assert_says(&once, &["other", "drawn only once", "population.redraw"]);
}

#[test]
fn network_staff_add_to_the_team_and_the_first_edition_leaves_them_out() {
    let town = town_of(&[cell("a", 0, 10, 28.0)], &["A,54.6,-1.3,1,0,1,0.5,2\n".into()]);
    let check = |name: &str| town.json(&format!("check {name} {TABLES}"));
    let (today, first) = (check("england"), check("england/v1"));
    assert_eq!(today["weekly_opening_hours"], 4.5 * 37.5);
    assert_eq!(today["full_time_gps"], 1.5);
    assert_eq!(first["physicians"], 2);

    // Without staff of its own a row has one GP, and a network's missing count is nobody.
    let rows = ["A,54.6,-1.3,,,,,0.4\n".into(), "B,54.6,-1.3,0.5,0,0,NA,0\n".into()];
    let sparse = town_of(&[cell("a", 0, 10, 28.0)], &rows).json("check today.ron");
    assert_eq!(sparse["full_time_gps"], 1.5);
}

#[test]
fn urgent_care_that_nobody_could_reach_is_pointed_out() {
    let check = |more: &str| format!("check today.ron --set urgent_care=(sites:[({more})])");
    let town = town(3);
    assert!(!town.remarks(&check("lat:54.6,lon:-1.3")).contains("swapped"));
    assert_says(&town.remarks(&check("lat:-1.3,lon:54.6")), &["urgent_care.sites", "swapped"]);
    let error = town.refuse(&(check("lat:54.6,lon:-1.3") + " --set access=None"));
    assert_says(&error, &["urgent_care", "add `access: ()`"]);
}

#[test]
fn a_proposed_practice_has_a_full_time_gp() {
    let town = town(5);
    town.succeed("locate today.ron --open 1 --runs 2 --horizon-years 0.05 --out out");
    let gps = |scenario: &str| town.json(&format!("check {scenario}"))["full_time_gps"].as_f64();
    assert!(
        (gps("out/options/option-1.ron").unwrap() - gps("today.ron").unwrap() - 1.0).abs() < 1e-9
    );
}

#[test]
fn deciles_and_ranks_are_not_taken_for_scores() {
    let town = |values: [f64; 2]| {
        town_of(
            &[cell("a", 0, 3, values[0]), cell("b", 1, 3, values[1])],
            &[practice("A", 0, 6, 0.4)],
        )
    };
    assert_says(
        &town([1.0, 9.0]).refuse("check today.ron"),
        &["people.csv", "deciles", "higher_is_worse"],
    );
    assert_says(&town([45.0, 20417.0]).refuse("check today.ron"), &["people.csv, row 3", "rank"]);
    assert_says(&town([1.2, 9.6]).remarks("check today.ron"), &["people.csv", "means of deciles"]);
    assert!(!town([8.2, 31.0]).remarks("check today.ron").contains("deciles"));
    let deciles = town([1.0, 9.0]);
    let described = "(higher_is_worse:false,reference:5.5,need_pct_per_point:3,highest:10)";
    deciles.succeed(&format!("check today.ron --set deprivation={described}"));
}

#[test]
fn a_planner_sees_the_key_figures_and_the_files_keep_all() {
    let town = town(5);
    let text = town.succeed("run today.ron --runs 1 --out out");
    assert_says(&text, &["0.6 full-time GPs", "Patient contacts per GP", "A&E and urgent care"]);
    assert!(!text.contains("Walk-ins") && text.lines().count() < 20, "{text}");
    assert!(town.table("out/runs.csv")[0].contains_key("walk_ins"));
    town.succeed("report out");
    assert_says(
        &town.read("out/report.html"),
        &["Patient contacts per GP", "people per full-time GP"],
    );
    let error = town.refuse("check today.ron --set key_figures.walkins=Drop-ins");
    assert_says(&error, &["no indicator `walkins`", "walk_ins"]);
}

#[test]
fn a_report_names_the_practice_that_changes_most_and_those_above_the_safe_limit() {
    let cells = [cell("a", 0, 30, 28.0), cell("b", 30, 30, 28.0)];
    let town = town_of(&cells, &[practice("A", 0, 30, 0.4), practice("B", 30, 30, 0.4)]);
    town.effects(r#"physicians: (extra_staff: {"B": {"gp": 2}})"#, "--runs 1 --out out");
    town.succeed("report out");
    let practices = town.table("out/practices.csv");
    let [contacts, unmet] =
        ["contacts_per_gp_day", "unmet_need_pct"].map(|it| column(&practices, it));
    let report = town.read("out/report.html").replace('\u{a0}', " ");
    let [was, is] = [unmet[1], unmet[3]].map(|it| format!("{it:.0$}", usize::from(it < 9.995)));
    let changed = format!("Unmet need changes most at B, from {was} to {is} %");
    let above = format!("A has the most, with {:.1}.", contacts[2]);
    assert_says(&report, &["The number of patient contacts per GP falls", "The share of same-day"]);
    assert_says(&report, &[&changed, "In 1 practice, a full-time GP has over 25", &above]);
}

#[test]
fn every_behaviour_works_with_its_defaults() {
    let town = town(2);
    let all = "booking_service breaks commuters demography holidays illness_history longer_hours \
        no_shows partial_treatment recall seasonal sex telemedicine treatment_effect triage";
    for name in all.split(' ') {
        town.succeed(&format!(
            "run today.ron --runs 1 --horizon-years 0.1 --verify --set start_year=2026 \
             --set practices.A.total_triage=true --set behaviours.{name}=()"
        ));
    }
}

#[test]
fn a_practice_is_anchored_to_its_own_appointments() {
    let town = town(15);
    town.write("own.csv", "practice,appointments_per_patient\nA,8\nB,5\nelsewhere,7\n");
    let anchored =
        &town.json("calibrate today.ron --anchor own.csv --runs 2 --out fit")["anchored"];
    assert!(anchored["practices"] == 2 && anchored["mean_error_before_pct"].as_f64() > Some(15.0));
    assert!(!town.remarks("run fit/calibrated.ron --seed 9 --out out").contains("england/v1"));
    let found = column(&town.table("out/practices.csv"), "appointments_per_patient");
    assert!((found[0] - 8.0).abs() < 0.5 && (found[1] - 5.0).abs() < 0.4, "{found:?}");
}

#[test]
fn a_calibration_can_aim_at_a_slope_between_practices() {
    let cells: Vec<_> = (0..20).map(|at| cell(&format!("c{at}"), 20 * at, 11, 28.0)).collect();
    let gps = |at: usize| 0.35 + 0.035 * at as f64;
    let practices: Vec<_> =
        (0..20).map(|at| practice(&format!("P{at}"), 20 * at, 11, gps(at))).collect();
    let town = town_of(&cells, &practices);
    town.write("targets.csv", "indicator,value,tolerance\ngp_appointments_elasticity,0.65,0.1\n");
    let fit = town.json(
        "calibrate today.ron --targets targets.csv --vary pace.role_response=0..1 --budget 6 \
         --search-runs 1 --runs 1 --warmup-years 0.1 --horizon-years 0.1",
    );
    assert!(fit["met"] == true && fit["parameters"][0]["value"].as_f64() < Some(0.4), "{fit:#}");
}

#[test]
fn england_asks_for_its_tables() {
    assert_says(&Village::new().refuse("run england"), &["--population", "--physicians"]);
    assert_says(&Village::new().refuse("run englnd"), &["did you mean `england`"]);
}
