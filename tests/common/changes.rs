//! A small English town, and random changes to it that can always be carried out.

#![allow(dead_code, unreachable_pub)]

use proptest::prelude::*;
use simcare::Scenario;

pub const PATIENTS: u32 = 1500;

/// Five practices along a road. `changes` are the items of `changes`, and `dated` the timeline's.
pub fn town(changes: &str, dated: &str, more: &str) -> String {
    let cells = (0..5).map(|at| format!("(lat: 54.6{at}, lon: -1.3, count: {})", PATIENTS / 5));
    let practices = ["A", "B", "C", "D", "E"].iter().zip(0..).map(|(id, at)| {
        format!(r#"(id: "{id}", lat: 54.6{at}, lon: -1.31, gp_fte: 0.2, nurse_fte: 0.2)"#)
    });
    format!(
        r#"(extends: "england", runs: 2, warmup_years: 0.05, horizon_years: 0.15, {more}
            population: (list: [{}]), physicians: (list: [{}]),
            changes: [{changes}], behaviours: (timeline: (changes: [{dated}])))"#,
        Vec::from_iter(cells).join(", "),
        Vec::from_iter(practices).join(", "),
    )
}

pub fn scenario(text: &str) -> Scenario {
    Scenario::builder().text(text).build().unwrap()
}

/// Of each group at most one is taken, since they would contradict each other.
const GROUPS: [&[&str]; 7] = [
    &[
        r#"practice: "A", action: "close""#,
        r#"practice: "A", action: "close", successor: "B""#,
        r#"practice: "A", action: "close", successor: "B", move_staff: true"#,
        r#"practice: "A", action: "merge", successor: "B""#,
        r#"practice: "A", action: "merge", successor: "C", keep_site: false"#,
        r#"practice: "A", action: "move", lat: 54.63, lon: -1.33"#,
    ],
    &[
        r#"practice: "B", action: "add_staff", gp_fte: 0.5"#,
        r#"practice: "B", action: "add_staff", staff: {"pharmacist": 1}"#,
        r#"practice: "B", action: "remove_staff", nurse_fte: 0.1"#,
    ],
    &[
        r#"practice: "C", action: "change_hours", opening_hours: "Mo-Sa 09:00-12:00""#,
        r#"practice: "C2", action: "open", branch_of: "C", lat: 54.6, lon: -1.29, opening_hours: "Tu,Th 09:00-17:00""#,
    ],
    &[
        r#"practice: "D", action: "set", total_triage: true"#,
        r#"practice: "D", action: "set", same_day_share: 0.7"#,
        r#"practice: "D", action: "set", closed_list: true"#,
    ],
    &[
        r#"practice: "H", action: "open_hub", lat: 54.62, lon: -1.3, opening_hours: "Mo-Fr 18:30-21:00", gp_fte: 0.3"#,
        r#"practice: "H", action: "open_hub", lat: 54.62, lon: -1.3, opening_hours: "Sa 09:00-17:00", gp_fte: 0.2, serves: ["D", "E"]"#,
    ],
    &[
        r#"practice: "N", action: "open", lat: 54.64, lon: -1.3, opening_hours: "Mo-Fr 08:00-18:00", gp_fte: 0.4"#,
    ],
    &[r#"action: "build", lat: 54.61, lon: -1.28, homes: 50"#],
];

/// The items of `changes`, and those of the timeline.
pub fn mixed() -> impl Strategy<Value = (String, String)> {
    let one = |group| {
        let day = prop::option::of(1..40_u32);
        prop::option::weighted(0.45, (prop::sample::select(group), day))
    };
    GROUPS.map(one).prop_map(|chosen| {
        let (mut settled, mut dated) = (String::new(), String::new());
        for (change, day) in chosen.into_iter().flatten() {
            match day {
                Some(day) => dated += &format!("(year: 1, day: {day}, {change}), "),
                None => settled += &format!("({change}), "),
            }
        }
        (settled, dated)
    })
}
