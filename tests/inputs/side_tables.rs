//! Registrations, targets, projections and appointments, as people save them.

use std::collections::BTreeMap;

use crate::common::{json, refuse, simcare, succeed};
use crate::{Scratch, assert_has};

const RUN: &str = "run town.ron --runs 1 --warmup-years 0 --horizon-years 0.01";

/// 3,000 people in a cell whose id, like those of the two practices, looks like a formula.
fn town() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("people.csv", "id,lat,lon,population\n-c,50.6,6.3,3000\n");
    scratch.write("doctors.csv", "id,lat,lon,gp_fte\n=a,50.6,6.31,1\n@b,50.6,6.29,1\n");
    let tables = r#"population: (file: "people.csv"), physicians: (file: "doctors.csv")"#;
    scratch.write("town.ron", format!(r#"(extends: "england", start_year: 2030, {tables})"#));
    scratch
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

/// The warnings of a run with `options`, and two columns of one of its tables.
fn run(
    town: &Scratch,
    options: &str,
    [table, key, value]: [&str; 3],
) -> (String, BTreeMap<String, f64>) {
    let output = simcare(town.0.path(), &words(&format!("{RUN} --out out --force {options}")));
    let warnings = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{warnings}");
    let mut reader =
        csv::Reader::from_path(town.0.path().join(format!("out/{table}.csv"))).unwrap();
    let rows = reader.deserialize().map(Result::unwrap);
    let pair = |row: BTreeMap<String, String>| (row[key].clone(), row[value].parse().unwrap());
    (warnings, rows.map(pair).collect())
}

const LISTS: [&str; 3] = ["practices", "practice", "list_size"];
const OBSERVED: [&str; 3] = ["validation", "indicator", "observed"];

#[test]
fn registrations_may_have_thousands_and_are_read_back_whatever_their_ids() {
    let town = town();
    for text in [
        "cell_id,practice,patients\n-c,=a,\"2,700\"\n-c,@b,300",
        "cell_id;practice;patients\n-c;=a;2.700\n-c;@b;300",
    ] {
        town.write("lists.csv", text);
        let (warnings, lists) = run(&town, "--set registration.file=lists.csv", LISTS);
        assert_has(&warnings, &["is read as 2700", "if it is 2.7, write"]);
        assert!((lists["'=a"] - 2700.0).abs() < 60.0, "{lists:?}");
    }
    let here = town.0.path();
    std::fs::copy(here.join("out/registrations.csv"), here.join("lists.csv")).unwrap();
    std::fs::remove_dir_all(here.join("out")).unwrap();
    let (warnings, lists) = run(&town, "--set registration.file=lists.csv", LISTS);
    assert!(
        !warnings.contains("lists.csv") && (lists["'=a"] - 2700.0).abs() < 90.0,
        "{warnings} {lists:?}"
    );
}

#[test]
fn a_target_with_two_readings_is_never_guessed_in_silence() {
    let town = town();
    for (rows, value, is_doubtful) in [
        (",value\ntreatments,\"9,500\"", 9500.0, true),
        (",value\ntreatments,9.500", 9.5, false),
        ("\tvalue\ntreatments\t9.500", 9.5, true),
        (";value;tolerance\ntreatments;9.500;0,5", 9500.0, false),
    ] {
        town.write("targets.csv", format!("indicator{rows}"));
        let (warnings, observed) = run(&town, "--observed targets.csv", OBSERVED);
        assert_eq!(
            (observed["treatments"], warnings.contains("is read as")),
            (value, is_doubtful),
            "{rows}"
        );
    }
    town.write("targets.csv", "indicator;value;tolerance\ntreatments;9.500;150\n");
    let error = refuse(town.0.path(), &words(&format!("{RUN} --out no --observed targets.csv")));
    assert_has(&error, &["row 2", "could be 9.5 or 9500", "without a separator"]);
}

#[test]
fn a_projection_may_have_thousands() {
    let town = town();
    let check = words("check town.ron --set behaviours.demography.projection=later.csv --json");
    for text in ["year,age,people\n2031,0,\"2,700\"\n", "year;age;people\n2031;0;2.700\n"] {
        town.write("later.csv", text);
        assert_has(&json(town.0.path(), &check)["warnings"].to_string(), &["is read as 2700"]);
    }
    town.write("later.csv", "year,age,people\n2031,0,2700\n");
    assert!(!succeed(town.0.path(), &check).contains("is read as"));
}

#[test]
fn appointments_count_only_for_the_shares_of_what_is_known_of_them() {
    let town = town();
    let rows = "GP_CODE,HCP_TYPE,APPT_MODE,APPT_STATUS,COUNT_OF_APPOINTMENTS
=a,GP,Telephone,Attended,30\n=a,Other Practice staff,Face-to-Face,DNA,10
@b,Unknown,Face-to-Face,Unknown,60\n@b,GP,Unknown,Attended,10";
    town.write("nhs.csv", rows);
    let (_, shares) = run(&town, "--observed nhs.csv", OBSERVED);
    let names = ["gp_share_pct", "remote_visits_pct", "no_shows_pct"];
    assert_eq!(names.map(|name| shares[name]), [80.0, 30.0, 20.0]);
}

#[test]
fn names_match_across_tables_whatever_their_unicode_form() {
    let town = town();
    town.write("people.csv", "id,area,lat,lon,population\nZöll,Bad Münd,50.6,6.3,3000\n");
    let (cell, area) = ("Zo\u{308}ll", "Bad\u{a0}Mu\u{308}nd");
    town.write("lists.csv", format!("cell_id,practice,patients\n{cell},=ａ,9\n"));
    town.write("later.csv", format!("area,year,age,people\n{area},2031,0,2700\n"));
    town.write("targets.csv", format!("indicator,area,value\nsame_day_pct,{area},40\n"));
    town.write("nhs.csv", "practice,staff,appointments\n=ａ,ＧＰ,3\n@b,Other,1\n");
    let options = "--set registration.file=lists.csv --set behaviours.demography.projection=later.csv \
        --observed targets.csv --observed nhs.csv";
    let (warnings, observed) = run(&town, options, OBSERVED);
    assert!(!warnings.contains("left out"), "{warnings}");
    assert_eq!((observed["same_day_pct"], observed["gp_share_pct"]), (40.0, 75.0));
}
