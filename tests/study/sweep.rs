use serde_json::Value;

use crate::village::{Village, assert_estimates, assert_says, column, mean};

fn values(json: &Value, key: &str) -> Vec<f64> {
    let points = json["points"].as_array().unwrap();
    points.iter().map(|point| point["values"][key].as_f64().unwrap()).collect()
}

#[test]
fn a_grid_has_every_combination_in_one_tidy_table() {
    let village = Village::new();
    let json = village.json(
        "sweep village.ron --vary travel.speed_kmh=20,60 --vary walk_in.daily_discount=0.7..0.9:3 --runs 2 --out out",
    );
    let mut rows = village.table("out/sweep.csv");
    rows.retain(|row| row["indicator"] == "walk_ins");
    assert_eq!(column(&rows, "travel.speed_kmh"), [20.0, 20.0, 20.0, 60.0, 60.0, 60.0]);
    assert_eq!(column(&rows, "walk_in.daily_discount"), [0.7, 0.8, 0.9, 0.7, 0.8, 0.9]);

    let alone = village.json(
        "run village.ron --set travel.speed_kmh=20 --set walk_in.daily_discount=0.8 --runs 2",
    );
    assert_eq!(json["points"][1]["indicators"], alone["indicators"]);
    assert_eq!(column(&rows, "mean")[1], mean(&alone["indicators"]["walk_ins"]));
}

#[test]
fn a_latin_hypercube_uses_each_part_of_each_range_once() {
    let village = Village::new();
    let line = "sweep village.ron --vary travel.speed_kmh=20..80 --vary booking.physicians_asked=1..3 \
                --latin-hypercube 60 --runs 1 --horizon-years 0.02";
    let json = village.json(&format!("{line} --out out"));
    let speeds = values(&json, "travel.speed_kmh");
    assert!(!speeds.is_sorted() && speeds.iter().any(|speed| speed.fract() != 0.0));
    let mut parts: Vec<u32> = speeds.iter().map(|speed| *speed as u32).collect();
    parts.sort_unstable();
    assert!(parts.into_iter().eq(20..80));
    let asked = values(&json, "booking.physicians_asked");
    assert_eq!([1.0, 2.0, 3.0].map(|n| asked.iter().filter(|x| **x == n).count()), [20; 3]);

    assert!(!village.path("out/physicians.csv").exists(), "a large sweep keeps no details");
    assert_eq!(json, village.json(&format!("{line} --out out")));
}

#[test]
fn a_design_file_gives_the_points_in_its_order() {
    let village = Village::new();
    village.write(
        "design.csv",
        "travel.speed_kmh,booking.physicians_asked\n5.05e+01,2.000e+00\n20,1\n20,1\n",
    );
    let json = village.json("sweep village.ron --design design.csv --runs 1");
    assert_eq!(values(&json, "travel.speed_kmh"), [50.5, 20.0, 20.0]);
    assert_eq!(values(&json, "booking.physicians_asked"), [2.0, 1.0, 1.0]);

    village.write(
        "saved.csv",
        "\u{feff}travel.speed_kmh;booking.physicians_asked\r\n50,5;2\r\n20;1\r\n20;1\r\n",
    );
    assert_eq!(json, village.json("sweep village.ron --design saved.csv --runs 1"));

    for (text, says) in [
        ("travel.speed_kmh\n30\n-1\n", "row 3"),
        ("travel.speed_kmh,seed\n30,1\n40,\n", "row 3"),
        ("travel.speed_kmh\n", "no points"),
        ("30,1\n40,2\n", "header"),
    ] {
        village.write("design.csv", text);
        assert_says(
            &village.refuse("sweep village.ron --design design.csv"),
            &["design.csv", says],
        );
    }
}

#[test]
fn one_at_a_time_ranks_by_paired_effect() {
    let village = Village::new();
    let json = village.json(
        "sweep village.ron --one-at-a-time --vary booking.physicians_asked=10% \
         --vary service.appointment.meanlog=1.5,2.1 --vary travel=10% --out out",
    );
    let ranking = json["sensitivity"]["utilization_pct"].as_array().unwrap();
    assert_eq!(ranking.len(), 5);
    assert_eq!(ranking[0]["parameter"], "service.appointment.meanlog");
    assert!(ranking.is_sorted_by(|a, b| mean(&a["effect"]).abs() >= mean(&b["effect"]).abs()));
    let runs = column(&village.table("out/runs.csv"), "utilization_pct");
    let changes: Vec<f64> = (0..4).map(|run| runs[16 + run] - runs[12 + run]).collect();
    assert_estimates(&ranking[0]["effect"], &changes);

    assert_eq!(values(&json, "booking.physicians_asked")[..4], [2.0, 1.0, 3.0, 2.0]);
    let mut rows = village.table("out/sensitivity.csv");
    rows.retain(|row| row["indicator"] == "access_distance_km" && row["rank"] == "1");
    rows.extend(
        village
            .table("out/sensitivity.csv")
            .into_iter()
            .filter(|row| row["parameter"] == "travel.speed_kmh")
            .take(1),
    );
    assert_eq!(rows[0]["parameter"], "travel.detour_factor");
    assert_eq!([column(&rows, "from")[1], column(&rows, "to")[1]], [54.0, 66.0]);
}

#[test]
fn a_wrong_point_is_refused_before_any_run() {
    let village = Village::new();
    for (vary, says) in [
        ("travel.speed_kmh=30,-1", "speed_kmh"),
        ("travel.sped_kmh=30,40", "sped_kmh"),
        ("runs=1,2", "--runs"),
        ("seed=1,2 --vary seed=3", "twice"),
        ("consideration.nearest=10%", "no number"),
        ("seed=1 --one-at-a-time", "two values"),
        ("seed=1..1000:1000 --vary travel.speed_kmh=1..9:1000", "more than 100000 points"),
    ] {
        assert_says(
            &village.refuse(&format!("sweep village.ron --out out --vary {vary}")),
            &[says],
        );
        assert!(!village.path("out").exists());
    }
}
