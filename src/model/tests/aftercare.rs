//! Follow-up treatment and recovery.

use super::*;

fn open_on(hours: &str) -> Case {
    physician("A", 10.0, hours).patients("")
}

#[test]
fn aftercare_is_booked_from_the_release_until_recovery_cancels_it() {
    let outcome = open_on(MORNINGS).ill_until(0, "Mo 06:00", 1.0, "Th 20:00", 2.0).run(7);
    let expected = [
        "Mo 06:00 books A Mo 08:00",
        "Mo 08:00 arrives at A",
        "Mo 08:00 treated for 10.0",
        "Mo 08:10 books A We 08:15",
        "We 08:15 arrives at A",
        "We 08:15 treated for 10.0",
        "We 08:25 books A Fr 08:30",
        "Th 20:00 cancels A Fr 08:30",
    ];
    assert_eq!(outcome.story(0), expected);
    assert_eq!(outcome.figures()("untreated_illnesses_pct"), Some(0.0));
}

#[test]
fn a_patient_who_does_not_cancel_comes_once_more() {
    let case = open_on(MORNINGS).ill_until(0, "Mo 06:00", 1.0, "Tu 20:00", 2.0);
    let outcome = case.set("age_classes.middle_aged.cancel_probability=0").run(7);
    assert_eq!(outcome.story(0)[4..], ["We 08:15 arrives at A", "We 08:15 treated for 10.0"]);
}

#[test]
fn the_shortest_interval_sets_the_aftercare_of_all_illnesses() {
    let case = open_on(MORNINGS)
        .ill_until(0, "Mo 06:00", 1.0, "Su 12:00", 4.0)
        .ill_until(0, "Mo 07:00", 1.0, "Su 12:00", 1.0);
    assert_eq!(case.run(1).steps(0)[3..], ["books A Tu 08:15"]);
}

#[test]
fn the_willingness_for_aftercare_is_a_fifth_of_the_interval_and_a_day() {
    // Released on Mo 08:10; 2.5 days later is We 20:10, and 1.5 more is Fr 08:10.
    let booked = |friday| {
        open_on(&format!("Mo 08:00-12:00; Fr {friday}-12:00"))
            .ill_until(0, "Mo 06:00", 1.0, "Su 12:00", 2.5)
            .run(1)
            .steps(0)[3]
            .to_owned()
    };
    assert_eq!([booked("08:05"), booked("08:15")], ["books A Fr 08:05", "refused by A"]);
}

#[test]
fn without_a_slot_the_follow_up_event_asks_the_same_physician_again_and_then_walks_in() {
    let case = open_on("Mo 08:00-12:00").physician("B", 14.0, "We 08:00-12:00");
    let outcome = case.ill_until(0, "Mo 06:00", 1.0, "Su 12:00", 2.0).run(3);
    assert_eq!(
        outcome.story(0)[3..6],
        ["Mo 08:10 refused by A", "We 08:10 refused by A", "We 08:10 heads for B"]
    );
}

#[test]
fn a_treatment_starts_the_follow_up_interval_anew() {
    let case = fully_booked("A", 10.0, MORNINGS).patients("");
    let outcome =
        case.ill_until(0, "Mo 08:20", 0.0, "Fr 20:00", 2.0).ill(0, "Tu 08:20", 0.0).run(4);
    let asked: Vec<_> = outcome.times("heads for").into_iter().map(show).collect();
    // Not on Wednesday, two days after the first treatment.
    assert_eq!(asked, ["Mo 08:20", "Tu 08:20", "Th 09:05"]);
}

#[test]
fn a_follow_up_event_still_comes_if_the_appointment_for_it_is_lost() {
    let case = open_on(MORNINGS).ill_until(0, "Mo 06:00", 1.0, "Su 12:00", 2.0);
    let mut run = case.start(3);
    run.advance_day();
    let physician = run.world().resource::<Roster>().entities[0];
    let away = |In(physician): In<Entity>, mut care: Care| {
        care.announce_absence(physician, at("We 00:00"), at("Th 00:00"))
    };
    run.world_mut().run_system_cached_with(away, physician).unwrap();
    while run.advance_day() {}
    assert_eq!(
        Outcome(run).story(0)[4..],
        ["Tu 00:00 cancels A We 08:15", "We 08:10 books A Th 08:00"]
    );
}

#[test]
fn recovery_ends_a_walk_in_only_when_no_illness_is_left() {
    let case = open_on("Fr 08:00-12:00")
        .ill_until(0, "Mo 06:00", 0.0, "Tu 12:00", 2.0)
        .ill_until(0, "Mo 07:00", 0.0, "We 12:00", 2.0);
    let outcome = case.run(7);
    assert_eq!(outcome.story(0)[1..], ["Mo 06:00 heads for A", "We 12:00 gives up on A"]);
    assert_eq!(outcome.figures()("untreated_illnesses_pct"), Some(100.0));
}

#[test]
fn recovery_ends_an_emergency() {
    let case = open_on("Mo 08:00-12:00").ill_until(0, "Mo 11:15", 1.0, "Tu 12:00", 2.0).late_by(61);
    let emergency = |days| case.clone().run(days).component::<Whereabouts>(0).is_emergency();
    assert_eq!([emergency(1), emergency(2)], [true, false]);
}
