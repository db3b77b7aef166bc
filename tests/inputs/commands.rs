use std::fs;
use std::path::Path;

use simcare::Scenario;
use simcare::plugin::Location;

use crate::common::{json, refuse, simcare, succeed};
use crate::formats::grid;
use crate::{DOCTORS, PEOPLE, Scratch, assert_has};

#[test]
fn check_sums_up_the_baseline() {
    let scratch = Scratch::new();
    let report = json(scratch.0.path(), &["check", "eifel/baseline", "--json"]);
    assert_eq!(
        [&report["people"], &report["patients"], &report["physicians"]],
        [35_542, 29_975, 20]
    );
    assert_eq!(report["weekly_opening_hours"], 485.25);
    assert_eq!(report["warnings"], serde_json::json!([]));
    assert_has(
        &succeed(scratch.0.path(), &["check", "eifel/baseline"]),
        &["29975 of 35542", "Memory"],
    );
    assert_has(
        &refuse(scratch.0.path(), &["check", "eifel/baseline", "--max-memory", "1MB"]),
        &["1 MB"],
    );
}

#[test]
fn check_works_out_the_load_and_warns_of_overload() {
    let scratch = Scratch::new();
    scratch.write(
        "a.ron",
        r#"(population: (list: [(lat: 50, lon: 6, count: 1000, age_class: young,
                health_condition: 0.5, chronic: false)]),
            physicians: (list: [(lat: 50, lon: 6, opening_hours: "Mo 8-9")]),
            service: (appointment: (meanlog: 0, sdlog: 0), walk_in: (meanlog: 0, sdlog: 0),
                transition_minutes: 3))"#,
    );
    let report = json(scratch.0.path(), &["check", "a.ron", "--json"]);
    // 3,000 visits of 4 minutes, in 52 weeks of two hours.
    assert!((report["expected_load_pct"].as_f64().unwrap() - 100.0 * 200.0 / 104.0).abs() < 1e-9);
    assert_has(&report["warnings"][0].to_string(), &["overloaded"]);
}

#[test]
fn check_lists_the_problems_of_settings_and_both_tables_at_once() {
    let scratch = Scratch::new();
    scratch.write("p.csv", PEOPLE.replace("700", "-7"));
    scratch.write("d.csv", DOCTORS.replace("Mo-Fr", "Moo"));
    let args = ["check", "--population", "p.csv", "--physicians", "d.csv", "--runs", "0", "--json"];
    let parts =
        ["runs", "p.csv, row 2, column `population`", "d.csv, row 2, column `opening_hours`"];
    assert_has(&refuse(scratch.0.path(), &args), &parts);
    let report: serde_json::Value =
        serde_json::from_slice(&simcare(scratch.0.path(), &args).stdout).unwrap();
    assert_eq!(report["errors"].as_array().unwrap().len(), 3);
}

#[test]
fn init_writes_a_short_scenario_that_fits_the_tables_and_replaces_nothing() {
    let scratch = Scratch::new();
    let here = scratch.0.path();
    scratch.write("my \"data\"/p.csv", "lat,lon,total,0-15,16-24,25-65,66+\n50.6,6.3,10,1,2,3,4\n");
    scratch.write("d.csv", "lat,lon,healthcare:speciality\n50.6,6.3,general\n50.6,6.3,urology\n");
    let args = ["init", "a/b", "--population", "my \"data\"/p.csv", "--physicians", "d.csv"];
    assert_has(&succeed(here, &args), &["Patients: 9. Physicians: 1."]);
    let text = fs::read_to_string(here.join("a/b/scenario.ron")).unwrap();
    assert!(text.lines().count() < 20 && text.contains("\"../../d.csv\""), "{text}");
    assert_eq!(json(&here.join("a"), &["check", "b/scenario.ron", "--json"])["patients"], 9);

    scratch.write("a/b/scenario.ron", "mine");
    assert_has(&refuse(here, &args), &["exists already"]);
    assert_eq!(fs::read_to_string(here.join("a/b/scenario.ron")).unwrap(), "mine");
    refuse(here, &["init", "c", "--population", "absent.csv", "--physicians", "d.csv"]);
    assert!(!here.join("c").exists());
}

fn homes(csv: &str) -> Vec<Location> {
    let place = |row: &Vec<String>| Location::new(row[0].parse().unwrap(), row[1].parse().unwrap());
    grid(csv)[1..].iter().map(place).collect()
}

fn longest_way(homes: &[Location], scenario: &Scenario) -> f64 {
    let ways =
        |home: Location| scenario.physicians().iter().map(move |p| p.location.distance_to(home).0);
    homes.iter().map(|&home| ways(home).fold(f64::MAX, f64::min)).fold(0.0, f64::max)
}

#[test]
fn synth_makes_exactly_the_patients_at_the_case_studys_density_and_supply() {
    let eifel = homes(include_str!("../../scenarios/eifel/cells.csv"));
    let eifel = longest_way(&eifel, &Scenario::load("eifel/baseline").unwrap());
    for (patients, physicians) in [(1, 1), (2_500, 2), (29_975, 20), (150_000, 100)] {
        let scratch = Scratch::new();
        let path = Scenario::synthesize(patients, 7, scratch.0.path()).unwrap();
        let scenario = Scenario::load(path.to_str().unwrap()).unwrap();
        assert_eq!(
            (scenario.patient_count(), scenario.physicians().len()),
            (patients as usize, physicians)
        );
        assert_eq!(scenario.warnings(), []);
        let homes = homes(&fs::read_to_string(path.with_file_name("population.csv")).unwrap());
        assert!(longest_way(&homes, &scenario) < 1.5 * eifel, "{patients}");
        if physicians == 100 {
            let hours: f64 = scenario.physicians().iter().map(|p| p.hours.weekly().hours()).sum();
            assert!((hours / 100.0 - 485.25 / 20.0).abs() < 1.0, "{hours}");
            let extent = |axis: fn(&Location) -> f64| {
                homes.iter().map(axis).fold(f64::MIN, f64::max)
                    - homes.iter().map(axis).fold(f64::MAX, f64::min)
            };
            let km2 = extent(|p| p.lat) * 111.2 * extent(|p| p.lon) * 70.0;
            assert!((km2 / (290.0 * 5.0) - 1.0).abs() < 0.15, "{km2}");
        }
    }
}

#[test]
fn synth_follows_its_seed_and_replaces_nothing() {
    let scratch = Scratch::new();
    let here: &Path = scratch.0.path();
    let people = |seed: &str, out: &str| {
        succeed(here, &["synth", "--patients", "3000", "--seed", seed, "--out", out]);
        fs::read(here.join(out).join("population.csv")).unwrap()
    };
    let first = people("1", "a");
    assert!(first == people("1", "b") && first != people("2", "c"));
    assert_has(&refuse(here, &["synth", "--patients", "9", "--out", "a"]), &["exists already"]);
    assert_eq!(fs::read(here.join("a/population.csv")).unwrap(), first);
    assert_has(&refuse(here, &["synth", "--patients", "0", "--out", "d"]), &["out of range"]);
}
