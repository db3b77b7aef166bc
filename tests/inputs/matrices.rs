//! Travel matrices in the layouts of the programs that write them.

use serde_json::json;
use simcare::{Scenario, Simulator};

use crate::roads::{assert_route, travel};
use crate::{Scratch, assert_has, common};

/// Straight lines with the detour factor, from `x` to `A` and from `y` to `B`.
const STRAIGHT_KM: [f64; 2] = [1.5756, 3.1513];

fn region(matrix: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("people.csv", "id,lat,lon,population\nx,50.00,6,90\ny,50.10,6,80\n");
    scratch
        .write("doctors.csv", "id,lat,lon,opening_hours\nA,50.01,6,Mo 8-12\nB,50.12,6,Tu 8-12\n");
    scratch.write("matrix", matrix);
    scratch.write(
        "s.ron",
        r#"(population: (file: "people.csv"), physicians: (file: "doctors.csv"),
            travel: (matrix: "matrix"))"#,
    );
    scratch
}

fn refusal(matrix: &str, sets: &[&str]) -> String {
    let mut args = vec!["check", "s.ron"];
    args.extend(sets.iter().flat_map(|set| ["--set", set]));
    common::refuse(region(matrix).0.path(), &args)
}

#[test]
fn each_layout_gives_the_same_routes() {
    let osrm =
        r#""durations": [[360, null], [900, 120]], "distances": [[4000, null], [16000, 2500]]"#;
    let in_km = r#""durations": [[360, null], [900, 120]], "distances": [[4, null], [16, 2.5]]"#;
    let arcgis = ["travel.time_unit=minutes", "travel.distance_unit=km"];
    let (both, time, distance) = ((6.0, 4.0), (6.0, STRAIGHT_KM[0]), (4.0, 4.0));
    let cases: [(&str, &[&str], (f64, f64)); 22] = [
        ("a,b,zone\n6,,X\n15,2,y\n", &["travel.time_unit=minutes"], time),
        ("from_id,to_id,minutes\nx,a,6\nY,A,15\ny,B,2\n", &[], time),
        ("LSOA,A,B\nx,6,\ny,15,2\n", &["travel.time_unit=minutes"], time),
        (
            "Times by car\n;name;zone;C;B;A\n0;West;x;1;NA;4,0\n1;East;y;1;2,5;16\n",
            &["travel.distance_unit=km"],
            distance,
        ),
        ("fromId,toId,travel_time\nx,A,6\ny,A,15\ny,B,2\n", &[], time),
        ("from,to,Drive time (s),dist_m\nx,A,360,4000\ny,A,900,16000\ny,B,120,2500\n", &[], both),
        (
            r#"{"times": [[360, null], [900, 120]], "distances": [[4000, null], [16000, 2500]]}"#,
            &[],
            both,
        ),
        (r#"{"durations": [[360, 9], [900, 120]], "fallback_speed_cells": [[0, 1]]}"#, &[], time),
        (
            "OriginID,DestinationID,Total_WalkTime,Shape_Length\n1,1,6,0.01\n2,1,15,0.09\n2,2,2,0.02\n",
            &["travel.time_unit=minutes"],
            time,
        ),
        ("from_id,to_id,minutes,km\nx,A,6,4\nx,B,,\ny,A,15,16\ny,B,2,2.5\n", &[], both),
        ("from_id,to_id,travel_time\nx,A,6.0\nx,B,\ny,A,15.0\ny,B,2.0\n", &[], time),
        ("from_id,to_id,travel_time_p25,travel_time_p50\ny,B,1,2\nx,A,5,6\ny,A,9,15\n", &[], time),
        (&format!(r#"{{"code": "Ok", {osrm}}}"#), &[], both),
        (&format!(r#"{{{in_km}, "metadata": {{"query": {{"units": "km"}}}}}}"#), &[], both),
        (&format!(r#"{{"sources_to_targets": {{{in_km}}}, "units": "kilometers"}}"#), &[], both),
        (
            r#"{"units": "miles", "sources_to_targets": [
                [{"time": 360, "distance": 2.4855}, {"time": null, "distance": null}],
                [{"time": 900, "distance": 10}, {"time": 120, "distance": 1.5}]]}"#,
            &[],
            both,
        ),
        (
            "origin_id;destination_id;entry_cost;network_cost;exit_cost;total_cost\n\
             x;A;10;340;10;360\nx;B;;;;\ny;A;0;900;0;900\ny;B;0;120;0;120\n",
            &["travel.time_unit=seconds"],
            time,
        ),
        (
            "origin,dest,cost\nx,A,4000\ny,A,16000\ny,B,2500\nx,B,NA\n",
            &["travel.distance_unit=metres"],
            distance,
        ),
        (
            "OriginID,DestinationID,Total_Time,Total_Distance\n2,2,2,2.5\n1,1,6,4\n2,1,15,16\n",
            &arcgis,
            both,
        ),
        (
            "OriginOID,DestinationOID,OriginName,DestinationName,Total_Minutes,Total_Kilometers\n\
             7,8,x,A,6,4\n9,8,y,A,15,16\n9,5,y,B,2,2.5\n",
            &[],
            both,
        ),
        (
            "Weg;Praxis;Ort\n4,0;A;x\n16;A;y\n2,5;B;y\n",
            &[
                r#"travel.columns={"from_id": "Ort", "to_id": "Praxis", "distance": "Weg"}"#,
                "travel.distance_unit=km",
            ],
            distance,
        ),
        // The engine was asked in another order, which the coordinates show.
        (
            r#"{"durations": [[120, 900], [null, 360]],
                "sources": [{"location": [6, 50.1001]}, {"location": [6.001, 50]}],
                "destinations": [{"location": [6, 50.12]}, {"location": [6, 50.01]}]}"#,
            &[],
            time,
        ),
    ];
    for (matrix, sets, (minutes, km)) in cases {
        let (routes, remarks) = travel(&region(matrix), sets);
        assert_route(&routes, "xA", minutes, km);
        assert!(routes["xB"].is_none() && routes["yA"] > routes["xA"], "{matrix}");
        assert!(routes["yB"] < routes["xA"], "{matrix}");
        assert_has(&remarks, &["1 of 4 pairs have no route"]);
    }
}

#[test]
fn a_cell_without_a_route_is_slower_than_any_that_has_one() {
    for (matrix, remark) in [
        ("from_id,to_id,minutes\nx,A,6\nx,B,9\n", "nothing for 1 of 2 cells (`y`)"),
        ("from_id,to_id,minutes\nx,A,6\nx,B,9\ny,A,\ny,B,\n", "(`y`) reach no practice"),
        ("OriginID,DestinationID,Total_Minutes\n1,1,6\n1,2,9\n", "the 9 minutes of the longest"),
    ] {
        let (routes, remarks) = travel(&region(matrix), &["travel.speed_kmh=30"]);
        assert_route(&routes, "yB", 9.0 + 2.0 * STRAIGHT_KM[1], STRAIGHT_KM[1]);
        assert_route(&routes, "xA", 6.0, STRAIGHT_KM[0]);
        assert_has(&remarks, &[remark]);
    }
}

#[test]
fn nobody_reaches_a_practice_that_the_matrix_leaves_out() {
    for matrix in [
        "from_id,to_id,minutes\nx,A,6\ny,A,9\n",
        "OriginID,DestinationID,Total_Minutes\n1,1,6\n2,1,9\n",
    ] {
        let (routes, remarks) = travel(&region(matrix), &[]);
        assert_eq!((routes["xB"], routes["yB"]), (None, None));
        assert_has(&remarks, &["nothing for 1 of 2 practices (`B`), so no route"]);
    }
}

#[test]
fn check_lists_the_columns_and_warns_of_one_that_may_hold_the_times() {
    let region =
        region("from_id,to_id,km,tt,mode\nx,A,4,6,bus\nx,B,9,9,bus\ny,A,16,15,bus\ny,B,2,2,bus\n");
    let check = |sets: &[&str]| {
        common::json(region.0.path(), &[&["check", "s.ron", "--json"], sets].concat())
    };
    let report = check(&[]);
    let matrix = &report["tables"]["travel"];
    assert_eq!(matrix["used"][2], json!({"column": "km", "as": "distance in km"}));
    assert_eq!((&matrix["unused"], &matrix["kept"]), (&json!(["tt", "mode"]), &json!(4)));
    let warnings = report["warnings"].to_string();
    assert!(warnings.contains("`tt` is not used") && !warnings.contains("`mode`"), "{warnings}");
    let settled = check(&["--set", r#"travel.columns={"time": ""}"#]);
    assert!(!settled["warnings"].to_string().contains("`tt`"));
}

#[test]
fn seconds_that_pass_for_minutes_get_a_warning() {
    let region = region("from_id,to_id,travel_time\nx,A,360\nx,B,1500\ny,A,900\ny,B,240\n");
    assert_has(&travel(&region, &[]).1, &["a mean speed of 0.8 km/h", "\"seconds\""]);
    assert_eq!(travel(&region, &["travel.time_unit=seconds"]).1, "");
}

#[test]
fn a_written_matrix_reads_back_the_same_and_holds_no_formula() {
    let region = region("");
    region.write("people.csv", "id,lat,lon,population\n=x,50.003,6,90\n\"y,1\",50.1,6.07,80\n");
    let (straight, _) = travel(&region, &["travel.matrix=None", "travel.speed_kmh=17"]);
    assert!(straight.contains_key("'=xA"));
    std::fs::copy(region.0.path().join("out.csv"), region.0.path().join("matrix")).unwrap();
    assert_eq!(travel(&region, &[]), (straight, String::new()));
    let again = common::refuse(region.0.path(), &["travel", "s.ron", "--out", "out.csv"]);
    assert_has(&again, &["this file exists"]);
}

#[test]
fn nothing_is_guessed() {
    let cases: [(&str, &[&str], &str); 18] = [
        ("cell,A,B\nx,6,7\n", &[], "could be a time or a distance"),
        ("cell,A,B\nx,6,far\n", &["travel.time_unit=minutes"], "column `B`: `far` is not a number"),
        ("p,q,r\nx,A,6\nx,B,7\n", &["travel.time_unit=minutes"], "name the columns `from_id`"),
        ("from_id,to_id,car_min,bus_min\nx,A,6,9\n", &[], "no single one"),
        (r#"{"durations": [[1, -1], [3, 4]]}"#, &[], "-1 in row 1, column 2 is negative"),
        ("from_id,to_id,time\nx,A,6\n", &[], "the unit of `time` is not known"),
        ("origin,dest,cost\nx,A,6\n", &[], "could be a time or a distance"),
        ("from_id,to_id,km\nx,A,6\n", &["travel.distance_unit=miles"], "names another unit"),
        ("from_id,to_id,note\nx,A,6\n", &[], "no column of times or of distances"),
        ("from_id,to_id,minutes\nx,A,-1\n", &[], "row 2, column `minutes`: `-1` is negative"),
        ("from_id,to_id,minutes\nx,A,2147483647\n", &[], "is over two days"),
        ("from_id,to_id,minutes\nx,A,6\nx,A,7\n", &[], "from `x` to `A` is given twice"),
        ("from_id,to_id,minutes\nA,x,6\nA,y,7\n", &[], "from the practices to the cells"),
        ("from_id,to_id,minutes\nx,C,6\ny,C,7\n", &[], "nothing for 2 of 2 practices"),
        (
            "from_id,to_id,minutes\n0,A,6\n1,A,7\n",
            &[r#"population.columns={"id": ""}"#],
            "the cells have none",
        ),
        (r#"{"durations": [[1, 2]]}"#, &[], "1 origins by position, and the scenario 2 cells"),
        (r#"{"durations": [[1, 2], [3]]}"#, &[], "rows differ in length"),
        (r#"{"code": "TooBig"}"#, &[], "request that succeeded"),
    ];
    for (matrix, sets, message) in cases {
        assert_has(&refusal(matrix, sets), &["matrix", message]);
    }
}

#[test]
fn people_register_by_the_times_of_a_matrix_and_not_across_an_estuary() {
    // `A` is 1 km away on the other shore, and `B` 13 km away on the people's own.
    for minutes_to_a in [24.0, 60.0] {
        let region = region(&format!("from_id,to_id,minutes\nx,A,{minutes_to_a}\nx,B,20\n"));
        region.write("people.csv", "id,lat,lon,population\nx,50,6,4000\n");
        let lists = "(warmup_years: 0, horizon_years: 0.01, registration: (crowding_exponent: 0))";
        let file = region.0.path().join("s.ron");
        let scenario =
            Scenario::builder().source(file.to_str().unwrap()).text(lists).build().unwrap();
        let experiment = Simulator::new().prepare(&scenario).unwrap();
        let result = experiment.run(1).start().unwrap().finish().unwrap();
        // At 60 km/h a minute is a kilometre, of which the detour is taken off.
        let weight = |minutes: f64| (-2.39 * (minutes / 1.417).powf(0.57)).exp();
        let share = weight(minutes_to_a) / (weight(minutes_to_a) + weight(20.0));
        let patients = scenario.patient_count() as f64;
        let (found, expected) =
            (f64::from(result.practices[0].list_size.unwrap()), share * patients);
        assert!((found - expected).abs() < 4.0 * expected.sqrt(), "{found} is not {expected}");
    }
}

#[test]
fn a_matrix_is_asked_for_the_practices_that_a_timeline_opens_and_not_for_new_housing() {
    let scratch = region("from_id,to_id,minutes\nx,A,6\nx,B,9\ny,A,15\ny,B,2\n");
    let warnings = |change: &str| {
        let change =
            format!("behaviours.timeline.changes=[(year: 1, lat: 50.05, lon: 6, {change})]");
        let builder = Scenario::builder().source(scratch.0.path().join("s.ron").to_str().unwrap());
        format!("{:?}", builder.set(&change).build().unwrap().warnings())
    };
    assert_has(&warnings(r#"action: open, practice: "C", opening_hours: "Mo 8-12""#), &["`C`"]);
    assert_eq!(warnings("action: build, people: 100"), "[]");
}
