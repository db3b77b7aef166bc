//! Behaviours through the command line.

use crate::common::{json, refuse};

const SHORT: [&str; 5] =
    ["--runs=2", "--warmup-years=0", "--horizon-years=0.03", "--json", "--threads=1"];

#[test]
fn each_built_in_scenario_differs_from_the_one_that_it_extends() {
    let figures = |name: &str, more: &[&str]| {
        let settings = [&["warmup_years=0", "horizon_years=0.03"], more].concat();
        let scenario = simcare::Scenario::load(&format!("eifel/{name}")).unwrap();
        let scenario = scenario.with_overrides(&settings).unwrap();
        let experiment = simcare::Simulator::new().prepare(&scenario).unwrap();
        experiment.run(1).start().unwrap().finish().unwrap().indicators
    };
    let baseline = figures("baseline", &[]);
    for name in [
        "no-shows",
        "seasonal",
        "treatment-effect",
        "holidays",
        "telemedicine",
        "longer-hours",
        "booking-service",
        "recall",
        "same-day-slots",
        "accumulating-priority",
    ] {
        assert_ne!(figures(name, &[]), baseline, "{name}");
    }
    assert_ne!(figures("mobile-unit", &[]), figures("decline-medium", &[]));
    let wave = figures("retirement-wave", &["behaviours.timeline.changes.0.year=1"]);
    assert!(wave["capacity_hours"] < baseline["capacity_hours"]);
}

#[test]
fn a_behaviours_indicator_is_in_every_output_with_its_interval() {
    let folder = tempfile::tempdir().unwrap();
    let rule = "--set=behaviours.no_shows=(probability:0.5,increase_per_week:0,max_probability:1)";
    let args = [&["run", "eifel/baseline", rule, "--out=out"], &SHORT[..]].concat();
    let share = &json(folder.path(), &args)["indicators"]["no_shows_pct"];
    let [low, mean, high] = ["ci_low", "mean", "ci_high"].map(|key| share[key].as_f64().unwrap());
    assert!(low < mean && mean < high && (mean - 50.0).abs() < 3.0, "{share}");

    let table = |name| std::fs::read_to_string(folder.path().join("out").join(name)).unwrap();
    assert!(table("summary.csv").contains(&format!("no_shows_pct,%,{mean},{low},{high}")));
    for name in ["runs.csv", "years.csv", "physicians.csv"] {
        let table = table(name);
        assert!(table.lines().next().unwrap().split(',').any(|it| it == "no_shows_pct"), "{name}");
    }
}

#[test]
fn wrong_settings_name_their_place() {
    let folder = tempfile::tempdir().unwrap();
    let text = "(\n extends: \"eifel/baseline\",\n behaviours: {\"breaks\": (\n minutes: 999)},\n)";
    std::fs::write(folder.path().join("own.ron"), text).unwrap();
    let error = refuse(folder.path(), &["run", "own.ron"]);
    assert!(error.contains("own.ron, line 4, `behaviours.breaks.minutes`"), "{error}");
    for (setting, expected) in [
        ("behaviours.no_shows.probability=NaN", "--set behaviours.no_shows.probability=NaN"),
        ("behaviours.dragons=()", "no behaviour of this program reads the section `dragons`"),
        ("physicians.scheduling=lottery", "same_day_slots"),
    ] {
        let error = refuse(folder.path(), &["run", "eifel/baseline", "--set", setting]);
        assert!(error.contains(expected), "{error}");
    }
}
