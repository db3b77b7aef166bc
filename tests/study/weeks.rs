//! `--every week`.

use simcare::plugin::*;
use simcare::study::Study;
use simcare::{Indicator, Scenario, Simulator};

use crate::split::valley;
use crate::village::*;

fn values(rows: &[Row], name: &str) -> Vec<f64> {
    rows.iter().map(|row| row[name].parse().unwrap_or(0.0)).collect()
}

#[test]
fn weeks_add_up_to_their_year_and_change_no_other_result() {
    let village = Village::new();
    // The horizon begins on a Tuesday, and its second year has a week and four days.
    let study = "run alone.ron --runs 1 --warmup-years 0.1 --horizon-years 1.03 \
                 --set behaviours.no_shows=()";
    let text = village.succeed(&format!("{study} --out plain"));
    assert_eq!(village.succeed(&format!("{study} --every week --out weekly")), text);
    let with_weeks = village.files("weekly");
    for (name, content) in village.files("plain") {
        assert!(name == "manifest.json" || content == with_weeks[&name], "{name} differs");
    }

    let (weeks, years) = (village.table("weekly/weeks.csv"), village.table("weekly/years.csv"));
    assert_eq!(column(&weeks, "week"), (1..=54).map(f64::from).collect::<Vec<_>>());
    let runs = village.table("weekly/runs.csv");
    assert!(weeks[0].keys().filter(|name| *name != "week").eq(runs[0].keys()));
    let years =
        [(&years[1], &weeks[..52], vec![7.0; 52]), (&years[2], &weeks[52..], vec![7.0, 4.0])];
    for (year, weeks, days) in years {
        let check = |name: &str, weights: &[f64]| {
            let sum: f64 = values(weeks, name).iter().zip(weights).map(|(x, w)| x * w).sum();
            let (mean, whole) =
                (sum / weights.iter().sum::<f64>(), year[name].parse::<f64>().unwrap());
            assert!(whole > 0.0 && f64::abs(mean / whole - 1.0) < 1e-9, "{name}: {mean} {whole}");
        };
        let cases = |name| values(weeks, name).iter().zip(&days).map(|(x, w)| x * w).collect();
        for count in ["treatments", "walk_ins", "acute_illnesses", "capacity_hours", "population"] {
            check(count, &days);
        }
        for (mean, of) in [
            ("access_distance_km", "treatments"),
            ("waiting_time_walk_in_min", "walk_ins"),
            ("utilization_pct", "capacity_hours"),
        ] {
            let weights: Vec<f64> = cases(of);
            check(mean, &weights);
        }
    }
}

#[test]
fn a_plugins_indicators_are_given_for_the_week_in_which_they_were_recorded() {
    struct Of<const WHICH: u8>;
    type Values<'w, const WHICH: u8> = ResMut<'w, Observations<Of<WHICH>>>;
    fn record(queue: Res<EventQueue>, mut a: Values<0>, mut b: Values<1>, mut c: Values<2>) {
        let day = queue.now().day() as f64;
        if [7.0, 13.0, 21.0].contains(&day) {
            a.record(day);
            b.record(day);
            c.record(day);
        }
    }
    let plugin = |app: &mut App| {
        app.add_indicator::<Of<0>>(Indicator::new("mean", "", ""), Aggregate::Mean)
            .add_indicator::<Of<1>>(Indicator::new("sum", "", ""), Aggregate::PerYear)
            .add_indicator::<Of<2>>(Indicator::new("stock", "", ""), Aggregate::Latest)
            .add_systems(Daily, record);
    };
    let scenario = Scenario::load(Village::new().path("village.ron").to_str().unwrap()).unwrap();
    let study = Study::run(scenario.with_overrides(&["runs=1"]).unwrap()).every_week();
    let outcome = study.execute(&Simulator::new().with_plugin(plugin)).unwrap();
    let weeks = &outcome.scenarios()[0].runs[0].weeks;
    let first_four = |name: &str| [0, 1, 2, 3].map(|week| weeks[week][name].map(f64::round));
    assert_eq!(first_four("mean"), [None, Some(10.0), None, Some(21.0)]);
    assert_eq!(first_four("sum"), [0.0, 20.0 * 52.0, 0.0, 21.0 * 52.0].map(Some));
    assert_eq!(first_four("stock"), [None, Some(13.0), Some(13.0), Some(21.0)]);
}

#[test]
fn a_comparison_has_the_paired_difference_of_each_week() {
    let village = Village::new();
    village.succeed("compare village.ron alone.ron --every week --out out");
    let weeks = village.table("out/weeks.csv");
    let fifth = weeks.into_iter().filter(|row| row["week"] == "5").collect::<Vec<_>>();
    let treatments = column(&fifth, "treatments");
    let changes: Vec<f64> = (0..4).map(|run| treatments[4 + run] - treatments[run]).collect();
    let rows = village.table("out/week_differences.csv");
    let row =
        rows.iter().find(|row| row["week"] == "5" && row["indicator"] == "treatments").unwrap();
    let [mean, high] = ["mean", "ci_high"].map(|name| row[name].parse::<f64>().unwrap());
    assert_estimates(&serde_json::json!({"mean": mean, "ci_high": high}), &changes);
    assert_eq!((&*row["scenario"], &*row["reference"]), ("alone", "village"));
}

#[test]
fn the_weeks_of_a_split_run_are_those_of_the_whole() {
    let valley = valley();
    let [whole, split] = ["whole", "split"].map(|name| {
        valley.succeed(&format!("run {name}.ron --runs 1 --every week --out {name}"));
        valley.table(&format!("{name}/weeks.csv"))
    });
    assert!(whole.len() == 11 && split.len() == 11 && whole[0].contains_key("no_shows_pct"));
    for name in whole[0].keys() {
        for (whole, split) in values(&whole, name).into_iter().zip(values(&split, name)) {
            assert!((whole - split).abs() <= 1e-9 * whole.abs(), "{name}: {whole} {split}");
        }
    }
}

#[test]
fn weeks_can_be_added_to_a_folder_and_stay_until_force_is_given() {
    let village = Village::new();
    village.succeed("run village.ron --runs 3 --every week --out direct");
    village.succeed("run village.ron --runs 2 --out later");
    village.succeed("run village.ron --runs 2 --every week --out later");
    village.succeed("run village.ron --runs 3 --out later");
    village.assert_same("later", "direct");

    village.succeed("run village.ron --runs 3 --out later --force");
    village.succeed("run village.ron --runs 3 --out plain");
    village.assert_same("later", "plain");

    for shard in 1..=2 {
        village.succeed(&format!(
            "run village.ron --runs 3 --every week --shard {shard}/2 --out {shard}"
        ));
    }
    village.succeed("merge 1 2 --out merged");
    village.assert_same("merged", "direct");
    village.succeed("run village.ron --runs 3 --shard 2/2 --out without");
    assert_says(&village.refuse("merge 1 without --out x"), &["only one of them has --every"]);
}

#[test]
fn another_step_and_too_many_weeks_are_refused() {
    let village = Village::new();
    assert_says(&village.refuse("run village.ron --every month"), &["--every", "write `week`"]);
    let error = village.refuse("run village.ron --every week --runs 1000 --horizon-years 10");
    assert_says(&error, &["--every", "520000 rows"]);
}
