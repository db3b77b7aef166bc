//! The tables by place, group and physician.

use std::collections::{BTreeMap, BTreeSet};

use simcare::plugin::*;
use simcare::{Scenario, Simulator};

use crate::{HOSTILE, Row, assert_close, call, number, read, refuse, region, table};

fn sum<'a>(rows: impl IntoIterator<Item = &'a Row>, value: impl Fn(&Row) -> f64) -> f64 {
    rows.into_iter().map(value).sum()
}

#[test]
fn every_breakdown_adds_up_to_the_totals_of_the_runs() {
    let folder = region();
    call(&folder, "run today.ron --runs 2 --out out");
    let [runs, areas, cells, groups] =
        ["runs", "areas", "cells", "groups"].map(|name| table(&folder, format!("out/{name}.csv")));
    // Three physicians for half a year.
    let count = |run: &Row, indicator: &str| number(run, indicator) * 1.5;
    let by = |by: &str| groups.iter().filter(|row| row["by"] == by).cloned().collect();
    for rows in [areas, cells, by("all"), by("age_class"), by("chronic"), by("both")] {
        assert_eq!(sum(&rows, |row| number(row, "patients")), 1150.0);
        for name in ["treatments", "walk_ins"] {
            let found = sum(&rows, |row| number(row, &format!("n_{name}")));
            assert_close(found, sum(&runs, |run| count(run, name)));
        }
        for (mean, weight) in
            [("access_distance_km", "treatments"), ("waiting_time_walk_in_min", "walk_ins")]
        {
            let found = sum(&rows, |row| number(row, mean) * number(row, &format!("n_{weight}")));
            assert_close(found, sum(&runs, |run| number(run, mean) * count(run, weight)));
        }
    }
}

#[test]
fn the_weighted_means_of_the_cells_are_the_indicators_of_a_run() {
    let folder = region();
    call(&folder, "run today.ron --out out");
    let (run, cells) = (&table(&folder, "out/runs.csv")[0], table(&folder, "out/cells.csv"));
    let check = |name, weight: &dyn Fn(&Row) -> f64| {
        let mean = sum(&cells, |row| number(row, name) * weight(row)) / sum(&cells, weight);
        assert!(mean > 0.0, "{name}");
        assert_close(mean, number(run, name));
    };
    check("access_time_days", &|row| number(row, "n_bookings"));
    check("untreated_illnesses_pct", &|row| number(row, "n_illnesses"));
    check("waiting_time_appointment_min", &|row| {
        number(row, "n_treatments") - number(row, "n_walk_ins")
    });
}

/// Every single observation of the elderly with a chronic illness, and everyone's physicians.
#[derive(Resource, Default)]
struct Exact {
    values: BTreeMap<&'static str, Vec<f64>>,
    served: BTreeMap<String, BTreeSet<u64>>,
}

fn exact(app: &mut App) {
    fn note(exact: &mut Exact, patient: &Patient, name: &'static str, value: f64) {
        if patient.age_class() == 2 && patient.chronic_family().is_some() {
            exact.values.entry(name).or_default().push(value);
        }
    }
    fn booked(In(booked): In<Booked>, mut exact: ResMut<Exact>, patients: Query<&Patient>) {
        let patient = patients.get(booked.patient).unwrap();
        note(&mut exact, patient, "access_time_*_days", booked.access_time.days());
    }
    fn treated(
        In(TreatmentEnded { visit, waited, .. }): In<TreatmentEnded>,
        mut exact: ResMut<Exact>,
        patients: Query<&Patient>,
        physicians: Query<&Physician>,
    ) {
        let patient = patients.get(visit.patient).unwrap();
        let name = match visit.kind {
            VisitKind::WalkIn => "waiting_time_walk_in_*_min",
            _ => "waiting_time_appointment_*_min",
        };
        note(&mut exact, patient, name, waited.minutes());
        note(&mut exact, patient, "access_distance_*_km", visit.distance().0);
        let id = physicians.get(visit.physician).unwrap().spec().id.clone();
        exact.served.entry(id).or_default().insert(patient.number());
    }
    app.init_resource::<Exact>().listen_in_horizon(booked).listen_in_horizon(treated);
}

#[test]
fn percentiles_and_patients_served_agree_with_exact_ones() {
    let folder = region();
    call(&folder, "run today.ron --out out");
    let scenario = Scenario::load(folder.path().join("today.ron").to_str().unwrap()).unwrap();
    let experiment = Simulator::new().with_plugin(exact).prepare(&scenario).unwrap();
    let mut run = experiment.run(1).start().unwrap();
    while run.advance_day() {}
    let mut exact = run.world_mut().remove_resource::<Exact>().unwrap();

    let groups = table(&folder, "out/groups.csv");
    let group = groups.iter().find(|row| row["age_class"] == "elderly" && row["chronic"] == "yes");
    // Half a step: of 10 m, of a minute, and of a second.
    let rounding = [0.005, 0.5 / 1440.0, 0.5 / 60.0, 0.5 / 60.0];
    assert_eq!(exact.values.len(), rounding.len());
    for ((name, values), rounding) in exact.values.iter_mut().zip(rounding) {
        values.sort_by(f64::total_cmp);
        for (statistic, percent) in [("median", 50), ("p90", 90)] {
            let value = values[(values.len() * percent).div_ceil(100) - 1];
            let found = number(group.unwrap(), &name.replace('*', statistic));
            assert!((found - value).abs() <= value / 64.0 + rounding, "{name}: {found} {value}");
        }
    }
    let workloads = table(&folder, "out/workloads.csv");
    let served: Vec<f64> = workloads.iter().map(|row| number(row, "patients_served")).collect();
    assert_eq!(served, exact.served.values().map(|all| all.len() as f64).collect::<Vec<_>>());
}

#[test]
fn the_yardsticks_match_a_case_worked_by_hand() {
    let folder = region();
    let check = |file: &str, column: &str, expected: &[f64]| {
        let rows = table(&folder, file);
        assert_eq!(rows.len(), expected.len());
        rows.iter().zip(expected).for_each(|(row, x)| assert_close(number(row, column), *x));
    };
    let index = "catchment_physicians_per_100k";
    let short = "run today.ron --horizon-years 0.01 --set yardsticks.people_per_physician=350";

    // Within 15 km, A has 100 + 300 people; B and C have 300 + 600.
    call(&folder, &format!("{short} --set travel.detour_factor=1 --out straight"));
    let (a, bc) = (1e5 / 400.0, 2e5 / 900.0);
    check("straight/cells.csv", index, &[a, a + bc, bc, 0.0]);
    let areas = table(&folder, "straight/areas.csv");
    let area = |name: &str| areas.iter().find(|row| row["area"] == name).unwrap();
    assert_close(number(area("South"), index), a + 0.75 * bc);
    assert_eq!(number(area("North"), "people_per_physician"), 300.0);
    assert_eq!(number(area("South"), "supply_pct"), 87.5);
    assert_eq!(area(HOSTILE)["people_per_physician"], "");
    assert_eq!(number(area(HOSTILE), "supply_pct"), 0.0);

    // By road the next cell is 15.8 km away.
    call(&folder, &format!("{short} --out road"));
    check("road/cells.csv", index, &[1e5 / 100.0, 0.0, 2e5 / 600.0, 0.0]);
}

#[test]
fn wrong_yardsticks_are_refused_before_any_run() {
    let error = refuse(&region(), "run today.ron --set yardsticks.catchment_km=0 --out out");
    assert!(error.contains("catchment_km") && error.contains("above zero"), "{error}");
}

#[test]
fn geojson_has_each_scenario_with_longitude_first() {
    let folder = region();
    call(&folder, "compare today.ron fewer.ron --out out");
    let features = |file| {
        let map: serde_json::Value = serde_json::from_str(&read(&folder, file)).unwrap();
        map["features"].as_array().unwrap().clone()
    };
    let (cells, physicians) = (features("out/cells.geojson"), features("out/physicians.geojson"));
    assert_eq!((cells.len(), physicians.len()), (4 + 4, 3 + 2));
    assert_eq!(physicians[0]["geometry"]["coordinates"], serde_json::json!([6.0, 50.0]));
    assert_eq!(cells[3]["properties"]["area"], HOSTILE);
    // 50 m are 0.00045 degrees of latitude, and 0.0007 of longitude there.
    assert_eq!(cells[0]["geometry"]["coordinates"][0][2], serde_json::json!([6.0007, 50.00045]));
}

#[test]
fn places_do_not_depend_on_threads() {
    let folder = region();
    for threads in [1, 2] {
        call(&folder, &format!("run today.ron --runs 3 --threads {threads} --out {threads}"));
        call(&folder, &format!("report {threads}"));
    }
    for file in ["cells.csv", "groups.csv", "physicians.geojson", "report.html"] {
        assert!(read(&folder, &format!("1/{file}")) == read(&folder, &format!("2/{file}")));
    }
}
