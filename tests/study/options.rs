//! Options against today: their words, costs, winners and doubt.

use crate::changed::town;
use crate::village::{Row, Village, assert_says, column};

fn with_options(options: &[(&str, &str)]) -> Village {
    let folder = Village::new();
    folder.write("today.ron", &town("", "", ""));
    for (name, changes) in options {
        folder.write(
            &format!("{name}.ron"),
            &format!(r#"(extends: "today.ron", changes: [{changes}])"#),
        );
    }
    folder
}

fn number(row: &Row, name: &str) -> f64 {
    row[name].parse().unwrap_or_else(|_| panic!("{name} in {row:?}"))
}

fn change(rows: &[Row], scenario: &str, indicator: &str) -> f64 {
    let mut rows =
        rows.iter().filter(|it| it["scenario"] == scenario && it["indicator"] == indicator);
    number(rows.next().unwrap(), "mean")
}

const TENDER: &str = r#"(practice: "New", action: "open", lat: 54.6, lon: -1.31, opening_hours: "Mo-Fr 08:00-18:30", gp_fte: 0.2, nurse_fte: 0.2),
    (practice: "A", action: "close", successor: "New")"#;
const GPS: &str = r#"(practice: "B", action: "add_staff", gp_fte: 2)"#;

#[test]
fn a_caveat_is_given_for_what_an_option_does_and_not_for_what_it_is_called() {
    let place = r#"lat: 54.6, lon: -1.31, opening_hours: "Mo-Fr 18:30-20:00", gp_fte: 0.2"#;
    let folder = with_options(&[
        ("names", &format!(r#"(practice: "Schubert triage", action: "open", {place})"#)),
        ("evenings", &format!(r#"(practice: "H", action: "open_hub", {place})"#)),
        ("desk", r#"(practice: "A", action: "set", total_triage: true)"#),
    ]);
    let caveats = ["names", "evenings", "desk"].map(|option| {
        folder.succeed(&format!("compare today.ron {option}.ron --out {option}"));
        folder.succeed(&format!("report {option}"));
        let page = folder.read(&format!("{option}/report.html"));
        ["favours hubs", "Triage takes no"].map(|words| page.contains(words))
    });
    assert_eq!(caveats, [[false, false], [true, false], [false, true]]);
}

#[test]
fn a_branch_that_its_practice_cannot_staff_is_doubted() {
    let folder = Village::new();
    let is_doubted = |fte: f64| {
        let branch = r#"(practice: "A2", action: "open", branch_of: "A", lat: 54.61, lon: -1.3, opening_hours: "Mo-Fr 08:00-12:00")"#;
        folder.write(
            "branch.ron",
            &town(branch, "", "").replace("0.2, nurse_fte: 0.2", &fte.to_string()),
        );
        folder.remarks("run branch.ron").contains("too few hours")
    };
    assert_eq!([0.1, 2.0].map(is_doubted), [true, false]);
}

#[test]
fn a_new_contract_with_the_same_site_staff_and_list_changes_nothing() {
    let folder = with_options(&[("tender", TENDER)]);
    assert_says(
        &folder.succeed("compare today.ron tender.ron --out out"),
        &["no option is clearly best"],
    );
    let differences = folder.table("out/differences.csv");
    assert!(differences.len() > 20);
    for row in differences.iter().filter(|row| !row["mean"].is_empty()) {
        assert!(number(row, "mean").abs() < 1e-9, "{row:?}");
    }
    let options = folder.table("out/options.csv");
    for name in ["extra_cost_per_year", "patients_better_off", "patients_worse_off"] {
        assert_eq!(column(&options, name), [0.0; 2], "{name}");
    }
    assert_eq!(column(&options, "best_share_pct"), [50.0; 2]);
    assert_eq!(options[1]["cost_per_need_met"], "");
}

#[test]
fn two_gps_cost_two_years_of_pay_less_the_urgent_care_that_they_save() {
    let folder = with_options(&[("gps", GPS)]);
    folder.succeed("compare today.ron gps.ron --runs 4 --out out");
    let saved = -1.5 * change(&folder.table("out/differences.csv"), "gps", "urgent_care_per_1000");
    let option = &folder.table("out/options.csv")[1];
    assert!(
        saved > 0.0
            && (number(option, "extra_cost_per_year") - (2.0 * 263_826.0 - 280.0 * saved)).abs()
                < 0.01,
        "{option:?}"
    );
    assert_says(&option["changes"], &["B", "2"]);
    let concerned = folder
        .table("out/list_differences.csv")
        .into_iter()
        .filter(|it| it["directly_concerned"] == "true");
    assert!(
        concerned
            .map(|it| it["practice"].clone())
            .eq(["B"; 5].map(String::from).into_iter().take(5))
    );
    assert!(std::fs::read(folder.path("out/options.xlsx")).unwrap().starts_with(b"PK"));
}

#[test]
fn dispersal_lengthens_the_journeys_of_a_list_and_a_merger_with_the_site_kept_does_not() {
    let far = r#"(practice: "A", action: "move", lat: 54.5, lon: -1.3)"#;
    let merge = r#"(practice: "A", action: "merge", successor: "B")"#;
    let folder = with_options(&[
        ("disperse", r#"(practice: "A", action: "close")"#),
        ("merge", merge),
        ("far", far),
    ]);
    folder.succeed("compare today.ron disperse.ron merge.ron far.ron --out out");
    let mut own = folder.table("out/list_differences.csv");
    own.retain(|row| row["practice"] == "A");
    let [dispersed, merged] = ["disperse", "merge"].map(|it| change(&own, it, "travel_time_min"));
    assert!(dispersed > 0.5 && merged < dispersed / 2.0, "{dispersed} {merged}");
    // Eleven kilometres more take every one of its patients over ten minutes longer.
    let list = number(&folder.table("out/practices.csv")[0], "list_size");
    let options = folder.table("out/options.csv");
    assert!(
        (number(&options[3], "patients_with_longer_journey") - list).abs() <= 0.5,
        "{list} {options:?}"
    );
    assert!(number(&options[3], "patients_worse_off") >= list - 0.5);
    folder.succeed("report out");
    let paper = folder.read("out/report.html");
    assert!(
        paper.find("The options") < paper.find("Main findings")
            && paper.contains("Those directly concerned")
    );
}

#[test]
fn a_change_settles_as_it_does_through_the_timeline() {
    let folder = with_options(&[]);
    for change in [
        r#"practice: "A", action: "merge", successor: "B""#,
        r#"practice: "A", action: "close", successor: "C", move_staff: true"#,
        r#"practice: "A", action: "move", lat: 54.63, lon: -1.33"#,
        r#"practice: "B", action: "add_staff", gp_fte: 0.5"#,
    ] {
        folder.write("settled.ron", &town(&format!("({change})"), "", ""));
        folder.write("dated.ron", &town("", &format!("(year: 1, {change})"), ""));
        folder
            .succeed("compare settled.ron dated.ron --runs 1 --horizon-years 2 --out out --force");
        let mut years = folder.table("out/practice_years.csv");
        years.retain(|row| row["year"] == "2" && number(row, "weekly_hours") > 0.0);
        let (settled, dated): (Vec<_>, Vec<_>) =
            years.iter().partition(|row| row["scenario"] == "settled");
        assert!(settled.len() == dated.len() && settled.len() >= 4, "{change}");
        for (one, other) in settled.iter().zip(&dated) {
            assert_eq!(
                ["practice", "list_size", "weekly_hours"].map(|it| &one[it]),
                ["practice", "list_size", "weekly_hours"].map(|it| &other[it]),
                "{change}"
            );
            let [a, b] = [one, other].map(|it| number(it, "appointments_per_patient"));
            assert!((a / b - 1.0).abs() < 0.05, "{change}: {a} {b}");
        }
    }
}

#[test]
fn draws_of_the_assumptions_are_paired_and_name_the_one_that_matters() {
    let folder = with_options(&[("gps", GPS), ("same", "")]);
    let uncertain = r#"--set=uncertain={"costs.roles.gp":(100000,300000)}"#;
    let line = format!(
        "compare today.ron gps.ron same.ron --runs 1 --assumptions 10 --objective cost_per_year --set=uncertain=None {uncertain}"
    );
    folder.succeed(&format!("{line} --out out"));
    let options = folder.table("out/options.csv");
    assert_eq!(column(&options, "best_share_pct"), [50.0, 0.0, 50.0]);
    assert_eq!(options[1]["main_assumption"], "costs.roles.gp");
    // Two GPs cost from 200,000 to 600,000, and each tenth of that range has one draw.
    let [low, high] =
        ["low", "high"].map(|end| number(&options[1], &format!("change_{end}_over_draws")));
    assert!(
        (150_000.0..270_000.0).contains(&low) && (480_000.0..600_000.0).contains(&high),
        "{low} {high}"
    );
    assert_eq!(
        ["low", "high"].map(|end| number(&options[2], &format!("change_{end}_over_draws"))),
        [0.0; 2]
    );
    let tenths = column(&folder.table("out/draws.csv")[..10], "costs.roles.gp")
        .into_iter()
        .map(|it| (it / 20_000.0) as u32);
    assert!(std::collections::BTreeSet::from_iter(tenths).into_iter().eq(5..15));
}

#[test]
fn draws_that_put_today_far_from_the_observations_do_not_count() {
    let folder = with_options(&[("gps", GPS)]);
    let today = folder.json("run today.ron")["indicators"]["cost_per_year"]["mean"].clone();
    folder.write("seen.csv", &format!("indicator,value,tolerance\ncost_per_year,{today},60000\n"));
    let uncertain = r#"--set=uncertain=None --set=uncertain={"costs.roles.gp":(63826,463826)}"#;
    folder.succeed(&format!(
        "compare today.ron gps.ron --assumptions 10 {uncertain} --observed seen.csv --out out"
    ));
    // The town has one GP in all, so a draw moves its cost by just what it adds to a GP's.
    let draws = folder.table("out/draws.csv");
    for row in &draws[..10] {
        let off = (number(row, "costs.roles.gp") - 263_826.0).abs();
        assert!(
            (30_000.0..90_000.0).contains(&off) || (row["counts"] == "true") == (off < 60_000.0),
            "{row:?}"
        );
    }
    assert!(draws.iter().any(|row| row["counts"] == "true"));
}

#[test]
fn a_budget_is_spent_on_staff_and_never_exceeded() {
    let folder = with_options(&[]);
    let answer = folder.succeed("locate today.ron --budget 200000 --role gp,nurse --out out");
    assert_says(&answer, &["How to spend £200,000 a year"]);
    folder.succeed(
        "compare today.ron out/options/option-1.ron --set=costs.urgent_care_visit=0 --out best",
    );
    let best = &folder.table("best/options.csv")[1];
    assert!(
        (100_000.0..=200_000.0).contains(&number(best, "extra_cost_per_year"))
            && number(best, "change") < 0.0,
        "{best:?}"
    );
    assert_says(&folder.refuse("locate today.ron --budget 10"), &["budget"]);
}

#[test]
fn a_timeline_beyond_the_limits_is_refused_before_any_run() {
    let folder = Village::new();
    let build = "(year: 1, action: build, people: 1000000, years: 0.1, lat: 54.6, lon: -1.3),";
    let staff = r#"(year: 1, practice: "A", action: add_staff, gp_fte: 1000),"#;
    for (dated, line, message) in [
        (build.to_owned(), "run big.ron --max-memory 100MB", "the budget is 100 MB"),
        (build.repeat(101), "check big.ron", "over the limit of 10000000"),
        (staff.repeat(66), "check big.ron", "over the limit of 65000"),
    ] {
        folder.write("big.ron", &town("", &dated, ""));
        assert_says(&folder.refuse(line), &[message]);
    }
}

#[test]
fn staff_who_come_and_go_leave_the_hours_as_they_were_and_any_practice_can_be_tried_for_closure() {
    let folder = Village::new();
    let dated = r#"(year: 1, day: 2, practice: "B", action: add_staff, gp_fte: 0.05),
        (year: 1, day: 9, practice: "B", action: remove_staff, gp_fte: 0.05)"#;
    folder.write("today.ron", &town("", dated, ""));
    folder.succeed("run today.ron --out out");
    assert_eq!(column(&folder.table("out/practices.csv"), "weekly_hours"), [15.0; 5]);
    assert_says(&folder.succeed("locate today.ron --close --runs 1"), &["Close B"]);
}

#[test]
fn people_who_lose_the_only_practice_in_reach_break_no_invariant() {
    let folder = Village::new();
    let routes =
        ["A", "B", "C", "D", "E"].iter().zip(1..).map(|(id, cell)| format!("{cell},{id},5,2\n"));
    folder.write(
        "routes.csv",
        &("origin,destination,minutes,km\n".to_owned() + &String::from_iter(routes)),
    );
    let close = r#"(year: 1, day: 9, practice: "A", action: close)"#;
    folder
        .write("cut.ron", &town("", close, r#"start_year: 2026, travel: (matrix: "routes.csv"),"#));
    let result = folder.json("run cut.ron --verify --set behaviours.demography=()");
    assert!(result["indicators"]["unmet_need_pct"]["mean"].as_f64() > Some(15.0), "{result}");
}
