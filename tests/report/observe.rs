//! `--trace` and `--event-log`.

use std::collections::BTreeMap;
use std::fs;

use crate::{assert_close, call, common, number, read, refuse, region, table};

#[test]
fn a_trace_goes_to_standard_error_and_changes_no_result() {
    let folder = region();
    let output = common::simcare(folder.path(), &["run", "today.ron", "--json", "--trace"]);
    assert_eq!(String::from_utf8(output.stdout).unwrap(), call(&folder, "run today.ron --json"));
    let trace = String::from_utf8(output.stderr).unwrap();
    assert!(trace.contains("day 0 Mo 08:00:00  physician A opens a session\n"), "{trace}");
    assert!(trace.contains("\nday 6 Su ") && !trace.contains("\nday 7 "));
}

#[test]
fn a_limited_trace_is_that_part_of_the_whole() {
    let folder = region();
    let trace = |limits: &str| {
        call(&folder, &format!("run today.ron --trace-file t.txt --overwrite {limits}"));
        read(&folder, "t.txt").lines().map(str::to_owned).collect::<Vec<_>>()
    };
    let whole = trace("--days 0..");
    let part = |keep: &dyn Fn(&str) -> bool| {
        let lines: Vec<String> = whole.iter().filter(|line| keep(line)).cloned().collect();
        assert!(lines.len() > 5);
        lines
    };
    let either = |line: &str| line.contains("patient 7 ") || line.contains("patient 900 ");
    assert_eq!(trace("--patient 7,900"), part(&either));
    let with_c = |line: &str| line.split([' ', ',']).any(|word| word == "C");
    assert_eq!(trace("--physician C --days 0.."), part(&with_c));
    assert_eq!(trace("--days 3..4"), part(&|line| line.starts_with("day 3 ")));
    let across = trace("--days -1..1");
    assert!(across[0].starts_with("day -1 Su "));
    assert!(across.ends_with(&part(&|line| line.starts_with("day 0 "))));
}

#[test]
fn the_event_log_has_every_visit_of_the_chosen_run_from_arrival_to_departure() {
    let folder = region();
    call(&folder, "run today.ron --runs 2 --out out --event-log log.csv --days 0.. --watch-run 2");
    let log = table(&folder, "log.csv");
    assert!(log.is_sorted_by(|a, b| number(a, "time") <= number(b, "time")));
    let mut visits = BTreeMap::<_, Vec<_>>::new();
    log.iter().for_each(|row| visits.entry(&row["entity_id"]).or_default().push(row));
    let (mut waits, mut treated, mut rejected) = (Vec::new(), 0.0, 0.0);
    for rows in visits.values() {
        let steps = rows.iter().map(|row| format!("{}:{}", row["event_type"], row["event"]));
        match steps.collect::<Vec<_>>().join(" ").as_str() {
            "arrival_departure:arrival queue:turned_away arrival_departure:depart" => {
                rejected += 1.0;
            }
            "arrival_departure:arrival queue:waiting resource_use:treatment_begins \
             resource_use_end:treatment_ends arrival_departure:depart" => {
                treated += 1.0;
                let resource = number(rows[2], "resource_id") as usize;
                assert_eq!(rows[2]["physician_id"], ["A", "B", "C"][resource - 1]);
                if rows[0]["pathway"] == "walk_in" {
                    waits.push(number(rows[2], "time") - number(rows[0], "time"));
                }
            }
            other => panic!("{other}"),
        }
    }
    let run = &table(&folder, "out/runs.csv")[1];
    assert!(rejected > 0.0);
    assert_close(treated / 1.5, number(run, "treatments"));
    let rejections = number(run, "rejected_walk_ins") + number(run, "rejected_appointments");
    assert_close(rejected / 1.5, rejections);
    let mean = waits.iter().sum::<f64>() / waits.len() as f64;
    assert_close(mean, number(run, "waiting_time_walk_in_min"));
}

#[test]
fn visits_that_begin_in_the_span_are_followed_past_its_end() {
    let folder = region();
    // From 08:24 to 09:00 on the first Monday.
    call(&folder, "run today.ron --event-log log.csv --days 0.35..0.375");
    let log = table(&folder, "log.csv");
    let times = |event: &str| {
        let rows = log.iter().filter(|row| row["event"] == event);
        rows.map(|row| number(row, "time")).collect::<Vec<_>>()
    };
    assert!(times("arrival").iter().all(|time| (0.0..36.0).contains(time)));
    assert_eq!(times("arrival").len(), times("depart").len());
    assert!(times("depart").last() > Some(&36.0));
    call(&folder, "run today.ron --event-log log.parquet");
    assert!(fs::read(folder.path().join("log.parquet")).unwrap().starts_with(b"PAR1"));
}

#[test]
fn wrong_options_are_refused_and_leave_no_file() {
    let folder = region();
    let files = || fs::read_dir(folder.path()).unwrap().count();
    let before = (files(), read(&folder, "cells.csv"));
    for (options, words) in [
        ("--event-log cells.csv", "--overwrite"),
        ("--trace-file cells.csv", "--overwrite"),
        ("--event-log log.xlsx", ".parquet"),
        ("--event-log none/log.csv", "folder does not exist"),
        ("--event-log a.csv --trace-file ./a.csv", "two files"),
        ("--trace-file t --patient 1150", "from 0 to 1149"),
        ("--trace-file t --physician Z", "A, B, C"),
        ("--trace --days 182..", "-91..182"),
        ("--trace --days -92..0", "-91..182"),
        ("--trace --days 3..3", "after FROM"),
        ("--trace --days 3", "FROM..TO"),
        ("--patient 3", "--trace"),
    ] {
        let error = refuse(&folder, &format!("run today.ron {options}"));
        assert!(error.contains(words), "{options}: {error}");
        assert_eq!((files(), read(&folder, "cells.csv")), before, "{options}");
    }
}

#[test]
fn a_log_may_go_into_the_result_folder_but_not_under_the_name_of_a_table() {
    let folder = region();
    let error = refuse(&folder, "run today.ron --out out --event-log out/runs.csv");
    assert!(error.contains("keeps this name"), "{error}");
    call(&folder, "run today.ron --out out --event-log out/visits.csv");
    assert!(read(&folder, "out/visits.csv").starts_with("entity_id,time,event_type,event,"));
}

#[test]
fn a_trace_shows_what_patients_and_physicians_learn() {
    let folder = region();
    call(&folder, "run today.ron --trace-file t.txt --days 0..");
    let trace = read(&folder, "t.txt");
    for words in ["for appointments from", "for walk-ins on", "now expects a service time of"] {
        assert!(trace.contains(words), "{words}");
    }
}

#[test]
fn verifying_changes_no_result() {
    let folder = region();
    assert_eq!(
        call(&folder, "run today.ron --json --verify"),
        call(&folder, "run today.ron --json")
    );
}
