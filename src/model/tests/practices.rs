//! Teams, roles and asking a practice.

use super::*;
use crate::model::process::staff_changes::{Change, announce};

const NURSES_TAKE_ALL: &str = "roles.nurse.visits=None";

/// A practice at the patients' door with `staff`, and lists.
fn practice(staff: &str, hours: &str) -> Case {
    let mut case = Case::default().set("registration=()");
    case.physicians
        .push(format!(r#"(id: "A", lat: 50, lon: 6, opening_hours: "{hours}", {staff})"#));
    case
}

/// One GP and one nurse, each with a slot at 08:00 and at 12:00.
fn small_team() -> Case {
    practice("gp_fte: 1, nurse_fte: 1", MORNINGS).set("strategies.ibfi.slot_minutes=240")
}

#[test]
fn the_usual_clinician_is_offered_while_in_time_and_then_the_earliest_colleague() {
    let case = small_team().set(NURSES_TAKE_ALL).patients("count: 5");
    assert_eq!(
        case.all_ill(0..5, "Mo 06:00", 1.0).run(1).first_steps(5),
        [
            "books A/gp-1 Mo 08:00",
            "books A/gp-1 Mo 12:00",
            "books A/nurse-1 Mo 08:00",
            "books A/nurse-1 Mo 12:00",
            "refused by A/gp-1"
        ]
    );
}

#[test]
fn of_several_colleagues_the_earliest_is_booked() {
    let case = practice("gp_fte: 0.2, nurse_fte: 1, other_fte: 1", MORNINGS).set(NURSES_TAKE_ALL);
    // The GP works on Mondays alone.
    let case = case.set("roles.other.slot_minutes=10").patients("count: 4");
    assert_eq!(
        case.all_ill(0..4, "Tu 06:00", 1.0).run(2).first_steps(4),
        [
            "books A/nurse-1 Tu 08:00",
            "books A/other-1 Tu 08:00",
            "books A/other-1 Tu 08:10",
            "books A/nurse-1 Tu 08:15"
        ]
    );
}

#[test]
fn a_role_is_not_booked_for_a_visit_or_a_family_that_it_does_not_take() {
    for limit in
        [r#"roles.nurse.visits=["regular"]"#, r#"roles.nurse=(visits: None, families: ["cold"])"#]
    {
        let outcome =
            small_team().set(limit).patients("count: 3").all_ill(0..3, "Mo 06:00", 1.0).run(1);
        assert_eq!(outcome.steps(2)[..2], ["refused by A/gp-1", "heads for A/gp-1"], "{limit}");
    }
}

#[test]
fn a_role_has_its_own_service_time_and_what_it_leaves_untreated_is_booked_anew() {
    let case = small_team().set(r#"roles.gp.visits=["initial"]"#).diabetic("Mo 06:00");
    let case = case.set("roles.nurse.service=(meanlog: 2.9444389, sdlog: 0)");
    // The illness begins during the nurse's 19 + 1 minutes.
    assert_eq!(
        case.ill(0, "Mo 08:05", 1.0).run(1).story(0),
        [
            "Mo 06:00 books A/nurse-1 Mo 08:00",
            "Mo 08:00 arrives at A/nurse-1 (chronic)",
            "Mo 08:00 treated for 20.0 (chronic)",
            "Mo 08:20 books A/nurse-1 Mo+2 12:00",
            "Mo 08:20 books A/gp-1 Mo 12:00",
            "Mo 12:00 arrives at A/gp-1",
            "Mo 12:00 treated for 10.0"
        ]
    );
}

/// One GP with slots at 08:00 and 12:00, who takes requests only while open.
fn without_walk_ins(shares: &str) -> Case {
    let case = practice("gp_fte: 1", MORNINGS).set("strategies.ibfi.slot_minutes=240");
    case.set(&format!("access=(opening_rush_minutes: 0, {shares})")).patients("count: 2")
}

#[test]
fn a_request_waits_for_the_practice_to_open_and_the_refused_ask_again_next_day() {
    let outcome = without_walk_ins("").all_ill(0..2, "Fr 13:00", 0.0).run(9);
    // However impatient, the first takes the slot of that day.
    assert_eq!(outcome.story(0)[0], "Mo+1 08:00 books A/gp-1 Mo+1 12:00");
    assert_eq!(
        outcome.story(1)[..2],
        ["Mo+1 08:00 refused by A/gp-1", "Tu+1 08:00 books A/gp-1 Tu+1 12:00"]
    );
    let figures = outcome.figures();
    // One refusal in 2 × 9 patient-days.
    assert_eq!(figures("refusals_per_patient"), Some(20.22));
    assert_eq!([figures("same_day_pct"), figures("seen_late_pct")], [Some(100.0); 2]);
    // Ten working hours are over on Monday at 13:00, between the two visits.
    assert_eq!(figures("unmet_need_pct"), Some(50.0));
    assert_eq!(figures("walk_ins"), Some(0.0));
}

#[test]
fn the_refused_go_elsewhere_give_up_or_walk_in_by_the_shares() {
    for (shares, expected) in [
        ("elsewhere: 1", [26.0, 0.0, 0.0, 50.0]),
        ("give_up: 1", [0.0, 26.0, 0.0, 50.0]),
        ("walk_in: 1", [0.0, 0.0, 52.0, 0.0]),
    ] {
        let figures = without_walk_ins(shares).all_ill(0..2, "Mo 09:00", 0.1).run(7).figures();
        let names = ["elsewhere_per_patient", "given_up_per_patient", "walk_ins", "unmet_need_pct"];
        assert_eq!(names.map(|name| figures(name).unwrap()), expected, "{shares}");
    }
}

#[test]
fn mixed_shares_are_met_on_average() {
    let case = practice("gp_fte: 1", MORNINGS)
        .set("physicians.scheduling=no_slots")
        .patients("count: 4000");
    let case = case.set("access=(elsewhere: 0.1, give_up: 0.3)").all_ill(0..4000, "Mo 09:00", 1.0);
    let figures = case.run(1).figures();
    for (name, share) in [("elsewhere_per_patient", 0.1_f64), ("given_up_per_patient", 0.3)] {
        let found = figures(name).unwrap() / 364.0;
        assert!((found - share).abs() < 4.0 * (share * (1.0 - share) / 4000.0).sqrt(), "{found}");
    }
}

#[test]
fn regular_care_beyond_the_booking_horizon_is_asked_for_when_it_is_due() {
    let case =
        practice("gp_fte: 1", MORNINGS).set("access.opening_rush_minutes=0").diabetic("Mo 05:00");
    let story = case.set("strategies.ibfi.horizon_days=7").run(15).story(0);
    assert_eq!(story[0], "Mo 08:00 books A/gp-1 Mo 08:30");
    assert_eq!(story[3..5], ["Mo 08:40 refused by A/gp-1", "Mo+2 08:40 books A/gp-1 Mo+2 09:15"]);
}

#[test]
fn a_walk_in_who_is_turned_away_may_try_a_neighbour() {
    let second_try = |neighbours: u32| {
        let case = fully_booked("A", 0.0, MORNINGS).fully_booked("B", 5.0, MORNINGS);
        let case = case.set(&format!("registration=(neighbours: {neighbours}, distance_decay: 4)"));
        // With one waiting, an expected service time of a day turns the next away.
        let case = case.set("strategies.pt.expected_service_seconds=86400").patients("count: 3");
        case.all_ill(0..3, "Mo 09:00", 0.0).run(1).steps(2)[3..5].join(", ")
    };
    // The rejection has cost A ten points, and B is five kilometres farther.
    assert_eq!(second_try(1), "rejected by A, heads for B");
    assert_eq!(second_try(0), "rejected by A, heads for A");
}

#[test]
fn an_illness_is_seen_late_if_it_outlasts_the_willingness_and_its_grace_unseen() {
    // The physician's only session is on Wednesday from 08:00.
    let late = |willingness_days, ends| {
        let case = physician("A", 1.0, "We 08:00-08:10").patients("");
        let case = case.ill_until(0, "Mo 08:00", willingness_days, ends, f32::INFINITY);
        case.run(3).figures()("seen_late_pct").unwrap()
    };
    assert_eq!([late(1.6, ""), late(1.4, "")], [0.0, 100.0]);
    // It is needed by Tuesday at 20:00.
    assert_eq!([late(1.0, "Tu 19:00"), late(1.0, "Tu 21:00")], [0.0, 100.0]);
}

#[test]
fn an_illness_that_is_still_waiting_is_counted_once_when_its_year_ends() {
    let case = physician("A", 1.0, "Fr 08:00-09:00").patients("count: 2");
    let case = case
        .ill(0, "Mo 08:00", 0.5)
        .ill(1, "Mo 08:00", 9.0)
        .set(&format!("warmup_years={}", 3.0 / 364.0));
    let years = case.run(4).0.finish().unwrap().years;
    assert_eq!(
        [0, 1].map(|year| years[year].indicators["unmet_need_pct"]),
        [Some(100.0), Some(0.0)]
    );
}

#[test]
fn continuity_the_gp_share_and_lead_times_count_visits() {
    let case = small_team().set(NURSES_TAKE_ALL).patients("count: 3");
    // Patient 2 sees the nurse on Monday, and the GP on Tuesday, Wednesday and the Monday after.
    let case = case.all_ill(0..3, "Mo 06:00", 1.0).ill(2, "Mo 13:00", 1.0).ill(2, "We 06:00", 1.0);
    case.ill(2, "Fr 13:00", 3.0).run(14).assert_figures([
        ("continuity_pct", 66.67),
        ("gp_share_pct", 83.33),
        ("same_day_pct", 66.67),
        ("lead_1_day_pct", 16.67),
        ("lead_2_to_7_days_pct", 16.67),
        ("appointments_per_patient", 52.0),
    ]);
}

#[test]
fn with_lists_ratings_fade_by_their_half_life() {
    // It starts at 100 + 3 × 5, and gains 4 + 5 + 2. Patient 0 takes stock as each year begins.
    let case = practice("gp_fte: 1", MORNINGS).patients("").ill(0, "Mo 06:00", 1.0);
    assert_eq!(case.clone().run(364).ratings(0), [(0, 126.0)]);
    assert_eq!(case.run(729).ratings(0), [(0, 120.5)]);
}

#[test]
fn a_clinician_s_absence_does_not_make_a_request_urgent() {
    for book in ["seed=1", "pace=(foresight: 0, reserve: 1)"] {
        // Each morning has an open slot at 08:00 and a held one at 10:00. Counted from Monday's open
        // slot, which the GP is away for, both patients could wait less than `urgent_days`.
        let case = practice(r#"gp_fte: 1, scheduling: "same_day_slots""#, MORNINGS)
            .set("strategies.same_day_slots=(share: 0.5, urgent_days: 1.15, release_days: 3)")
            .set("strategies.ibfi=(slot_minutes: 120, slot_at_closing: false)")
            .set(book);
        let mut run = case.patients("count: 2").all_ill(0..2, "Mo 06:00", 1.2).start(1);
        let physician = run.world().resource::<Roster>().entities[0];
        announce(run.world_mut(), physician, Change::Absence(at("Mo 00:00")..at("Tu 00:00")));
        run.advance_day();
        assert_eq!(
            Outcome(run).first_steps(2),
            ["books A/gp-1 Tu 08:00", "refused by A/gp-1"],
            "{book}"
        );
    }
}
