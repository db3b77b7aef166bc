use std::collections::BTreeMap;

use serde::Deserialize;
use simcare::plugin::OpeningHours;
use simcare::{Result, Scenario};

use crate::{DOCTORS, PEOPLE, Scratch, assert_has, assert_refused, load, warnings};

fn baseline_with(assignment: &str) -> Result<Scenario> {
    Scenario::builder().source("eifel/baseline").set(assignment).build()
}

fn number(scenario: &Scenario, key: &str) -> Option<f64> {
    scenario.section(key).unwrap()
}

#[test]
fn the_seven_scenarios_have_the_papers_patients_and_physicians() {
    for (name, physicians) in [
        ("baseline", 20),
        ("decline-short", 16),
        ("decline-medium", 13),
        ("aging-short", 20),
        ("aging-medium", 20),
        ("combined-short", 16),
        ("combined-medium", 13),
    ] {
        let scenario = Scenario::load(&format!("eifel/{name}")).unwrap();
        assert_eq!(scenario.name(), format!("eifel/{name}"));
        assert_eq!((scenario.patient_count(), scenario.physicians().len()), (29_975, physicians));
        assert_eq!(scenario.warnings(), []);
    }
}

#[test]
fn a_scenario_states_only_what_differs_and_its_paths_start_from_itself() {
    let scratch = Scratch::new();
    scratch.write("base/data/people.csv", PEOPLE);
    scratch.write("later/doctors.csv", DOCTORS);
    let base = r#"(name: "base", population: (file: "data/people.csv"), runs: 3,
        travel: (speed_kmh: 30, detour_factor: 1.2))"#;
    scratch.write("base/base.ron", base);
    let later = r#"(extends: "../base/base.ron", physicians: (file: "doctors.csv"),
        travel: (speed_kmh: Some(40)))"#;
    let scenario = scratch.scenario("later/slow.ron", later).unwrap();
    assert_eq!((scenario.name(), scenario.patient_count()), ("slow", 1000));
    let travel = ["speed_kmh", "detour_factor", "preparation_minutes"];
    let travel = travel.map(|key| number(&scenario, &format!("travel.{key}")).unwrap());
    assert_eq!(travel, [40.0, 1.2, 30.0]);

    // Overrides that do not touch the tables need not find them again.
    drop(scratch);
    let changed = scenario.with_overrides(&["runs=5.0", "population.children_share=0.2"]).unwrap();
    assert_eq!((number(&changed, "runs"), changed.patient_count()), (Some(5.0), 800));
    assert_refused(scenario.with_overrides(&["population.radius_m=5"]), &["no file", "people.csv"]);
}

#[test]
fn overrides_take_ron_values_bare_words_and_none() {
    let scenario = Scenario::load("eifel/decline-medium").unwrap();
    let changed = scenario.with_overrides(&[
        "year=None",
        "physicians.scheduling=same-day",
        "physicians.without=[P01, \"P02\"]",
        "seed=18446744073709551615",
        "population.children.\"Roetgen\" = 390",
        "name=two words",
    ]);
    let changed = changed.unwrap();
    assert_eq!((changed.physicians().len(), changed.patient_count()), (18, 30_975));
    assert_eq!((changed.name(), &*changed.physicians()[0].scheduling), ("two words", "same-day"));
    assert_eq!(changed.section("seed"), Ok(Some(u64::MAX)));
}

#[test]
fn faults_name_the_file_the_line_the_key_and_the_remedy() {
    let ron = r#"( // a comment: with "a colon
        extends: "eifel/baseline", name: "a: b",
        travel: (speed_kph: 40),
        rnus: 3,
        age_classes: {young: (
            acute_mix: {"cold": 0.5},
        )},
        physicians: (list: [
            (id: "X", lat: 50.6, lon: 6.3, opening_hours: "Mo 8-12"),
            (id: "Y", lat: 50.6, lon: 6.3,
                opening_hours: "Mo 12:00-08:00"),
        ]),
    )"#;
    let parts = [
        "a.ron, line 3, `travel.speed_kph`: unknown key",
        "did you mean `speed_kmh`?",
        "a.ron, line 4, `rnus`",
        "did you mean `runs`?",
        "line 11, `physicians.list.1.opening_hours`: `12:00-08:00` closes before it opens",
        "line 6, `age_classes.young.acute_mix`: the probabilities add up to 0.98",
    ];
    assert_refused(Scratch::new().scenario("a.ron", ron), &parts);
}

#[test]
fn values_that_would_break_a_run_are_refused() {
    for (assignment, reason) in [
        ("runs=0", "out of range"),
        ("runs=2.5", "whole number"),
        ("runs=None", "whole number"),
        ("seed=-1", "whole number"),
        ("horizon_years=0", "under a day"),
        ("warmup_years=999.5", "1000 years"),
        ("travel.speed_kmh=0", "out of range"),
        ("travel.speed_kmh=NaN", "finite"),
        ("travel.speed_kmh=fast", "give a number"),
        ("travel=(1.4, 60, 30)", "no keys"),
        ("travel.speed_kmh.max=3", "one value"),
        ("walk_in.daily_discount=1.1", "out of range"),
        ("walk_in.willingness_step_minutes=0", "out of range"),
        ("service.buffer_minutes=721", "out of range"),
        ("ratings.per_km=-1", "out of range"),
        ("ratings.booked=1e39", "out of range"),
        ("patients.health_condition.alpha=0", "out of range"),
        ("age_classes.young.share=0.2", "add up to 1.0804"),
        ("age_classes.young.illnesses_per_year.slope=400", "to 365"),
        ("age_classes.young.acute_mix.diabetes=0", "no acute illness family"),
        ("age_classes.yung=None", "did you mean `young`?"),
        ("illness_families.cold.willingness_days.slope=-3", "goes negative: it is -1.0 at 1"),
        ("illness_families.cold.follow_up_days=(intercept: 0, slope: 1)", "from 0.0417"),
        ("illness_families.diabetes.follow_up_days=None", "regular care"),
        ("population.children.Rötgen=1", "did you mean `Roetgen`?"),
        ("population.children.Roetgen=8000", "at most 7750"),
        ("population=people.csv", "(file: "),
        ("physicians.without=[P99]", "no physician `P99`"),
        ("speed_kmh=3", "did you mean `travel.speed_kmh`?"),
        ("version=2", "newer simcare"),
        ("runs", "KEY=VALUE"),
    ] {
        assert_refused(baseline_with(assignment), &["the override", reason]);
    }
}

#[test]
fn malformed_scenarios_are_refused() {
    for (ron, reason) in [
        ("(version: 2, brand_new: 1)", "newer simcare"),
        ("(runs: 1,\n runs: 2)", "line 2: `runs` is given twice"),
        ("(runs: 1\n seed: 2)", "line 2"),
        ("[1, 2]", "not a scenario"),
        ("", "a.ron"),
        ("(extends: \"eifel/basline\")", "did you mean `eifel/baseline`?"),
        ("(extends: \"./a.ron\")", "extends itself"),
        ("()", "no physicians"),
    ] {
        assert_refused(Scratch::new().scenario("a.ron", ron), &[reason]);
    }
}

#[test]
fn plugins_read_their_own_sections() {
    #[derive(Debug, Default, Deserialize, PartialEq)]
    #[serde(default)]
    struct Tour {
        stops: Vec<(f64, f64)>,
        hours: Option<OpeningHours>,
        weights: BTreeMap<String, u32>,
    }
    let tour = |ron: &str| {
        let text = format!("(extends: \"eifel/baseline\",\nbehaviours: {{\"tour\": {ron}}})");
        Scenario::builder().text(&text).build().unwrap().section::<Tour>("behaviours.tour")
    };
    assert_eq!(tour("None"), Ok(None));
    assert_eq!(tour("()"), Ok(Some(Tour::default())));
    let full = tour(r#"(stops: [(1, 2), [3, 4.5]], hours: "Mo 8-9", weights: {a: 1, b: None})"#);
    let (hours, weights) = ("Mo 08:00-09:00".parse().ok(), [("a".into(), 1)].into());
    assert_eq!(full, Ok(Some(Tour { stops: vec![(1.0, 2.0), (3.0, 4.5)], hours, weights })));
    assert_refused(tour("(\nstop: [])"), &["line 3, `behaviours.tour.stop`", "`stops`?"]);
    assert_refused(tour("(hours: \"soon\")"), &["`behaviours.tour.hours`", "help: write them"]);
}

#[test]
fn counts_of_children_and_chronic_patients_stay_with_their_own_people() {
    let scratch = Scratch::new();
    let over_baseline = |people: &str| {
        let file = scratch.write("people.csv", people);
        Scenario::builder().source("eifel/baseline").population(file)
    };
    let other = "lat,lon,population,area\n50.6,6.3,40000,Roetgen\n";
    let scenario = over_baseline(other).build().unwrap();
    assert_eq!(scenario.patient_count(), 40_000);
    assert_eq!(number(&scenario, "population.chronic_patients"), None);
    assert_has(&warnings(&scenario), &["are not applied"]);
    let stated = over_baseline(other).set("population.children.Roetgen=5").build().unwrap();
    assert_eq!(stated.patient_count(), 39_995);
    let same = over_baseline(include_str!("../../scenarios/eifel/cells.csv")).build().unwrap();
    assert_eq!((same.patient_count(), same.warnings()), (29_975, &[][..]));
    assert_eq!(load(other, DOCTORS, &[]).unwrap().patient_count(), 40_000);
}

#[test]
fn the_reference_has_every_key_of_the_defaults() {
    let reference = include_str!("../../docs/reference/scenario.md");
    let lines = include_str!("../../assets/defaults.ron").lines();
    let code = lines.filter(|line| !line.trim_start().starts_with("//"));
    let words = code.flat_map(|line| line.split([' ', '(', '{']));
    let keys: Vec<_> = words.filter_map(|word| word.strip_suffix(':')).collect();
    assert!(keys.len() > 100);
    for key in keys {
        assert!(reference.contains(&format!("`{}`", key.trim_matches('"'))), "{key}");
    }
}
