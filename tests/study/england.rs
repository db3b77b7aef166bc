//! The built-in `england`, on a made-up town with the north-east's ages and staff for each head.

use serde_json::Value;

use crate::village::{Village, assert_says, mean};

const ENGLAND: &str = "run england --population england/people.csv --physicians england/practices.csv \
     --runs 1 --warmup-years 0.25 --horizon-years 0.5";

/// The tables lie in a folder that has the scenario's name.
fn town(older: u32, gp_fte: f64) -> Village {
    let town = Village::new();
    let header = "id,lat,lon,age_0_15,age_16_24,age_25_65,age_66_plus";
    let ages = format!("890,550,{},{older}", 3560 - older);
    town.write(
        "england/people.csv",
        &format!("{header}\na,54.6,-1.3,{ages}\nb,54.62,-1.3,{ages}\n"),
    );
    let staff = format!("{gp_fte},1.9,1.4");
    let practices = format!("A,54.6,-1.31,{staff}\nB,54.62,-1.29,{staff}\n");
    town.write(
        "england/practices.csv",
        &format!("id,lat,lon,gp_fte,nurse_fte,other_fte\n{practices}"),
    );
    town
}

fn figure(outcome: &Value, name: &str) -> f64 {
    mean(&outcome["indicators"][name])
}

#[test]
fn england_stays_near_what_it_was_fitted_to_and_answers_to_age_and_staff() {
    let usual = town(945, 3.2).json(ENGLAND);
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
    let change = |to: &Value, name| figure(to, name) - figure(&usual, name);
    assert!(change(&town(1500, 3.2).json(ENGLAND), "appointments_per_patient") > 0.1);
    let short = town(945, 1.6).json(ENGLAND);
    assert!(change(&short, "unmet_need_pct") > 1.0 && change(&short, "gp_share_pct") < -5.0);
}

#[test]
fn england_asks_for_its_tables() {
    assert_says(&Village::new().refuse("run england"), &["--population", "--physicians"]);
    assert_says(&Village::new().refuse("run englnd"), &["did you mean `england`"]);
}
