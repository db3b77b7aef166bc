//! Chronic care.

use super::*;

fn diabetic(due: &str) -> Case {
    one_physician().diabetic(due)
}

#[test]
fn regular_appointments_follow_one_another_at_the_interval() {
    let outcome = diabetic("Mo 08:00").run(7);
    let expected = [
        "Mo 08:00 books A Mo 08:45",
        "Mo 08:45 arrives at A (chronic)",
        "Mo 08:45 treated for 10.0 (chronic)",
        "Mo 08:55 books A Mo+2 09:00",
    ];
    assert_eq!(outcome.story(0), expected);
    let figure = outcome.figures();
    assert_eq!(figure("regular_appointments"), Some(52.0));
    assert_eq!(figure("chronic_patients"), Some(1.0));
    assert_eq!(figure("access_time_acute_days"), None);
}

#[test]
fn the_regular_request_goes_first_and_can_serve_the_aftercare_too() {
    let after = |interval| {
        diabetic("Mo 08:00").ill_until(0, "Mo 08:10", 1.0, "Mo+9 00:00", interval).run(1).steps(0)
            [3..]
            .join(", ")
    };
    assert_eq!(after(2.0), "books A Mo+2 09:00, books A We 09:00");
    // 11 days, 3.2 of willingness and 12 hours reach past the regular appointment.
    assert_eq!(after(11.0), "books A Mo+2 09:00");
}

#[test]
fn an_acute_appointment_with_the_family_physician_becomes_the_regular_one() {
    let outcome = diabetic("Mo 07:00").ill(0, "Mo 06:00", 1.0).run(1);
    assert_eq!(
        outcome.steps(0),
        [
            "books A Mo 08:00",
            "arrives at A (chronic)",
            "treated for 10.0 (chronic)",
            "books A Mo+2 08:15"
        ]
    );
}

#[test]
fn one_with_another_physician_is_cancelled_if_the_regular_one_is_at_most_twelve_hours_later() {
    let case = |hours| {
        let case = physician("A", 1.0, hours).physician("B", 5.0, "Mo 08:00-12:00");
        case.diabetic("Mo 07:00").ill(0, "Mo 06:00", 0.1).run(1).steps(0)[..4].join(", ")
    };
    assert_eq!(
        case("Mo 20:00-21:00"),
        "refused by A, books B Mo 08:00, books A Mo 20:00, cancels B Mo 08:00"
    );
    assert_eq!(
        case("Mo 20:15-21:00"),
        "refused by A, books B Mo 08:00, books A Mo 20:15, arrives at B"
    );
}

#[test]
fn without_a_slot_a_walk_in_treats_the_chronic_illness_and_the_next_reminder_is_set() {
    let mut outcome = fully_booked("A", 10.0, MORNINGS).diabetic("Mo 08:00").run(1);
    assert_eq!(
        outcome.steps(0),
        [
            "refused by A",
            "heads for A",
            "arrives at A (chronic)",
            "treated for 5.0 (chronic)",
            "refused by A"
        ]
    );
    let released = outcome.times("refused")[1];
    assert_eq!(
        outcome.component::<Appointments>(0).chronic_reminder(),
        Some(released + Span::DAY * 14)
    );
}

#[test]
fn a_pending_walk_in_takes_on_the_chronic_illness_and_outlasts_recovery() {
    let outcome = diabetic("Mo 08:10").ill_until(0, "Mo 08:01", 0.0, "Mo 08:20", 2.0).run(1);
    assert_eq!(
        outcome.story(0)[1..4],
        [
            "Mo 08:01 heads for A",
            "Mo 08:41 arrives at A (chronic)",
            "Mo 08:41 treated for 5.0 (chronic)"
        ]
    );
}

#[test]
fn a_reminder_that_finds_the_patient_in_a_practice_comes_again_in_an_hour() {
    let outcome = diabetic("Mo 08:04").ill(0, "Mo 06:00", 1.0).run(1);
    assert_eq!(outcome.story(0)[2..4], ["Mo 08:00 treated for 10.0", "Mo 09:04 books A Mo 09:45"]);
}

#[test]
fn a_rejected_regular_appointment_becomes_a_walk_in_for_the_chronic_illness() {
    let outcome = diabetic("Mo 11:15").late_by(61).run(2);
    assert_eq!(
        outcome.steps(0)[2..6],
        [
            "rejected by A (chronic)",
            "heads for A",
            "arrives at A (chronic)",
            "treated for 5.0 (chronic)"
        ]
    );
}

#[test]
fn a_treatment_cancels_a_walk_in_that_only_acute_illnesses_needed() {
    // The regular appointment at Tu 08:00 is too late for this illness, and nobody opens sooner.
    let case = physician("A", 10.0, "Tu 08:00-12:00").diabetic("Mo 07:00").ill(0, "Mo 07:50", 0.0);
    let outcome = case.set("walk_in.arrival=(alpha: 1000, beta: 1)").run(2);
    assert_eq!(
        outcome.steps(0)[1..6],
        [
            "refused by A",
            "heads for A",
            "arrives at A (chronic)",
            "treated for 10.0 (chronic)",
            "gives up on A"
        ]
    );
}

#[test]
fn a_walk_in_for_the_chronic_illness_survives_a_treatment_and_replaces_the_aftercare() {
    // The family physician A has no slot, and opens after the acute appointment with B.
    let case = fully_booked("A", 1.0, "Tu 08:00-12:00").physician("B", 14.0, "Mo,We 08:00-12:00");
    let outcome = case.diabetic("Mo 07:00").ill_until(0, "Mo 06:00", 1.0, "Su 12:00", 2.0).run(1);
    assert_eq!(
        outcome.steps(0),
        [
            "refused by A",
            "books B Mo 08:00",
            "refused by A",
            "heads for A",
            "arrives at B",
            "treated for 10.0"
        ]
    );
}

#[test]
fn regular_appointments_move_with_the_family_physician() {
    // A is rated 114 and B 110. Two refusals of 20 points each leave A at 74.
    let case = fully_booked("A", 1.0, MORNINGS).physician("B", 5.0, MORNINGS).diabetic("Mo 07:00");
    let mut outcome = case.set("ratings.refused_per_day=-10").run(15);
    assert_eq!(outcome.times("refused by A").len(), 2);
    assert!(outcome.steps(0).iter().any(|step| step.starts_with("books B")));
    assert_eq!(outcome.component::<Ratings>(0).family_physician(), Some(1));
}
