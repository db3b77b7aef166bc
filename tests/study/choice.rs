//! Observed registrations: fitting the choice of practice to them, and setting lists beside them.

use simcare::Scenario;

use crate::village::{Village, assert_says, column};

const HIDDEN: [(&str, f64, f64); 4] = [
    ("size_exponent", 0.9, 0.1),
    ("distance_decay", 1.2, 0.15),
    ("distance_exponent", 0.9, 0.07),
    ("crowding_exponent", 0.6, 0.3),
];

/// Seven by seven cells and twelve practices of all sizes, with `truth/registrations.csv` from a
/// day under the hidden rule.
fn town() -> Village {
    let town = Village::new();
    let cell = |at: usize| {
        let (lat, lon) = (50.0 + (at / 7) as f64 / 100.0, 6.0 + (at % 7) as f64 / 64.0);
        format!("c{at},{},{lat},{lon},{}\n", ["West", "East"][at % 7 / 4], 100 + at % 7 * 150)
    };
    town.write(
        "cells.csv",
        &format!("id,area,lat,lon,population\n{}", (0..49).map(cell).collect::<String>()),
    );
    let practice = |at: usize| {
        let (lat, lon) = (50.003 + (at * 5 % 12) as f64 / 200.0, 6.002 + at as f64 / 130.0);
        format!("p{at},{lat},{lon},{},Mo-Fr 08:00-12:00\n", 1 + at * 7 % 5)
    };
    let practices: String = (0..12).map(practice).collect();
    town.write("practices.csv", &format!("id,lat,lon,gp_fte,opening_hours\n{practices}"));
    town.write(
        "town.ron",
        r#"(version: 1, runs: 2, warmup_years: 0, horizon_years: 0.01,
            population: (file: "cells.csv"), physicians: (file: "practices.csv"))"#,
    );
    let hidden = HIDDEN.map(|(name, value, _)| format!("--set registration.{name}={value}"));
    town.succeed(&format!("run town.ron {} --seed 5 --out truth", hidden.join(" ")));
    town
}

#[test]
fn the_hidden_choice_is_found_again_and_beats_the_simpler_rules() {
    let town = town();
    let outcome = town.json("calibrate town.ron --registrations truth/registrations.csv --out fit");
    let fitted = Scenario::load(town.path("fit/calibrated.ron").to_str().unwrap()).unwrap();
    for (name, hidden, within) in HIDDEN {
        let found: f64 = fitted.section(&format!("registration.{name}")).unwrap().unwrap();
        assert!((found - hidden).abs() < within, "{name}: {outcome:#}");
    }
    let rules = outcome["choice"].as_array().unwrap();
    assert!(rules.iter().map(|it| &it["rule"]).eq(["nearest", "huff", "before", "fitted"]));
    let overlaps: Vec<f64> =
        rules.iter().map(|it| it["flow_overlap_pct"].as_f64().unwrap()).collect();
    assert!(
        overlaps[3] > 95.0 && overlaps[..3].iter().all(|other| *other < overlaps[3]),
        "{overlaps:?}"
    );

    let seen = "--observed truth/registrations.csv --observed truth/practices.csv";
    let text = town.succeed(&format!("compare town.ron fit/calibrated.ron {seen} --out both"));
    assert_says(&text, &["line_to_practice_p90_km", "Flow overlap"]);
    let scores = town.table("both/validation_scores.csv");
    let rows: Vec<_> = scores.iter().map(|row| [&row["scenario"], &row["of"]]).collect();
    assert_eq!(
        rows,
        [["town", "appointments"], ["calibrated", "lists"], ["calibrated", "appointments"]]
    );
    assert!(column(&scores[1..2], "flow_overlap_pct")[0] > 92.0, "{scores:?}");
    let lines = town.table("both/validation.csv");
    let (observed, simulated) = (column(&lines, "observed")[0], column(&lines, "mean")[0]);
    assert!((simulated / observed - 1.0).abs() < 0.02 && lines[0]["fitted"] == "true", "{lines:?}");

    town.write("one.csv", "cell_id,practice,patients\nc1,p1,5\nc2,p1,9\n");
    assert_says(
        &town.refuse("calibrate town.ron --registrations one.csv"),
        &["one.csv", "same practice"],
    );
}

#[test]
fn a_table_of_appointments_in_the_layout_of_the_nhs_gives_shares_and_an_area_has_its_practices() {
    let town = town();
    let rows = [
        "GP_CODE,HCP_TYPE,APPT_MODE,TIME_BETWEEN_BOOK_AND_APPT,COUNT_OF_APPOINTMENTS",
        "p1,GP,Telephone,Same Day,40",
        "p1,Other Practice staff,Face-to-Face,2 to 7 Days,20",
        "p1,Unknown,Face-to-Face,2 to 7 Days,10",
        "p2,GP,Face-to-Face,8  to 14 Days,20",
        "p2,Unknown,Unknown,More than 28 Days,10",
        "p2,Unknown,Unknown,Unknown / Data Issue,20",
        "elsewhere,GP,Telephone,1 Day,900",
    ];
    town.write("nhs.csv", &rows.join("\n"));
    town.write("areas.csv", "indicator,area,value\nsame_day_pct,West,40\nsame_day_pct,East,40\n");
    town.succeed("report truth --observed nhs.csv --observed areas.csv");
    let rows = town.table("truth/validation.csv");
    let shares: Vec<(&str, &str)> =
        rows.iter().map(|it| (&*it["indicator"], &*it["observed"])).collect();
    let expected = [
        // Of the 80 appointments whose staff is known.
        ("gp_share_pct", "75.0"),
        ("same_day_pct", "40.0"),
        ("lead_1_day_pct", "0.0"),
        ("lead_2_to_7_days_pct", "30.0"),
        ("lead_8_to_14_days_pct", "20.0"),
        ("lead_15_to_21_days_pct", "0.0"),
        ("lead_22_to_28_days_pct", "0.0"),
        ("lead_over_28_days_pct", "10.0"),
        ("lead_over_week_pct", "30.0"),
    ];
    assert_eq!(shares[..9], expected);

    let of_practice = |id: &str| {
        let practices = town.table("truth/practices.csv");
        practices.iter().find(|row| row["practice"] == id).unwrap()["same_day_pct"].parse::<f64>()
    };
    let (mut sum, mut people) = (0.0, 0.0);
    for row in town.table("truth/registrations.csv") {
        if row["cell_id"][1..].parse::<usize>().unwrap() % 7 < 4 {
            let patients: f64 = row["patients"].parse().unwrap();
            (sum, people) =
                (sum + patients * of_practice(&row["practice"]).unwrap(), people + patients);
        }
    }
    assert!((column(&rows[9..], "mean")[0] - sum / people).abs() < 1e-9);

    for lead in ["soon", "2-4 weeks", "0.5"] {
        town.write("nhs.csv", &format!("lead_days,appointments\n0,5\n{lead},3\n"));
        assert_says(&town.refuse("report truth --observed nhs.csv"), &["nhs.csv, row 3", lead]);
    }
    town.write("nhs.csv", "lead_days,appointments\n0,5\n1.4E+01,15\n3,\n");
    assert_says(&town.remarks("report truth --observed nhs.csv"), &["1 of 3 rows have no count"]);
    assert_eq!(
        column(&town.table("truth/validation.csv")[..4], "observed"),
        [25.0, 0.0, 0.0, 75.0]
    );
    town.write("nhs.csv", "a,b\n1,2\n");
    assert_says(&town.refuse("report truth --observed nhs.csv"), &["`cell_id`", "`lead_days`"]);
}
