//! Asking for an appointment.

use super::*;

#[test]
fn the_earliest_free_slot_after_preparing_and_travelling_is_booked() {
    // 08:00 + 30 + 10 minutes is 08:40.
    let outcome = one_physician().patients("count: 2").all_ill(0..2, "Mo 08:00", 1.0).run(1);
    assert_eq!(
        outcome.story(0),
        ["Mo 08:00 books A Mo 08:45", "Mo 08:45 arrives at A", "Mo 08:45 treated for 10.0"]
    );
    assert_eq!(outcome.story(1)[0], "Mo 08:00 books A Mo 09:00");
}

#[test]
fn a_slot_lies_at_closing_time_unless_that_is_switched_off() {
    let case = one_physician().patients("").ill(0, "Mo 11:15", 1.0);
    assert_eq!(case.clone().run(1).steps(0)[0], "books A Mo 12:00");
    assert_eq!(
        case.set("strategies.ibfi.slot_at_closing=false").run(1).steps(0),
        ["books A Tu 08:00"]
    );
}

#[test]
fn the_book_is_open_only_so_far_ahead() {
    let case = one_physician().patients(r#"availability: ["Fr am"]"#).ill(0, "Mo 07:00", 30.0);
    let step = |days| {
        case.clone().set(&format!("strategies.ibfi.horizon_days={days}")).run(1).steps(0)[0]
            .to_owned()
    };
    assert_eq!([step(4.1), step(4.0)], ["books A Fr 08:00", "refused by A"]);
}

#[test]
fn availability_binds_only_above_three_days_of_willingness() {
    let case = one_physician().patients(r#"availability: ["We am"], count: 2"#);
    let outcome = case.ill(0, "Mo 07:00", 3.0).ill(1, "Mo 07:00", 3.01).run(1);
    assert_eq!(outcome.first_steps(2), ["books A Mo 08:00", "books A We 08:00"]);
}

#[test]
fn the_best_two_are_asked_and_a_refusal_costs_the_willingness() {
    let case = physician("A", 1.0, "Tu 08:00-12:00")
        .physician("B", 2.0, "We 08:00-12:00")
        .physician("C", 3.0, "Mo 08:00-12:00");
    let case = case.patients("").ill(0, "Mo 07:00", 0.5);
    let mut outcome = case.clone().run(1);
    assert_eq!(outcome.steps(0)[..3], ["refused by A", "refused by B", "heads for C"]);
    // 100 + 3 for one session - km - 0.5; a walk-in leaves the appointment rating alone.
    assert_eq!(outcome.ratings(0), [(0, 101.5), (1, 100.5), (2, 100.0)]);
    assert_eq!(case.set("booking.physicians_asked=3").run(1).steps(0)[2], "books C Mo 08:00");
}

#[test]
fn the_earliest_time_is_worked_out_for_each_physician() {
    // At A it would be 08:36, but B is 14 minutes away: 08:49.
    let case = physician("A", 1.0, "Tu 08:00-12:00").physician("B", 14.0, "Mo 08:00-12:00");
    let outcome = case.patients("").ill(0, "Mo 08:05", 0.5).run(1);
    assert_eq!(outcome.steps(0)[..2], ["refused by A", "books B Mo 09:00"]);
}

#[test]
fn an_appointment_up_to_twelve_hours_late_is_kept_and_a_later_one_is_freed() {
    let case = one_physician()
        .patients(r#"availability: ["Fr am"], count: 2"#)
        .ill(0, "Mo 07:00", 10.0)
        .ill(1, "We 14:00", 10.0);
    // We 13:40 + 1.3 days + 12 hours is Fr 08:52; with 1.2 days it is Fr 06:28.
    let kept = case.clone().ill(0, "We 13:00", 1.3).run(3);
    assert_eq!(
        (kept.steps(0), kept.steps(1)),
        (vec!["books A Fr 08:00"], vec!["books A Fr 08:15"])
    );
    let freed = case.ill(0, "We 13:00", 1.2).run(3);
    assert_eq!(freed.steps(0), ["books A Fr 08:00", "cancels A Fr 08:00", "books A Th 08:00"]);
    assert_eq!(freed.steps(1), ["books A Fr 08:00"]);
    // The cancelled appointment counts too: 4 d 20 min, 18 h 20 min and 1 d 17 h 20 min.
    assert_eq!(freed.figures()("access_time_days"), Some(2.17));
}

#[test]
fn the_test_for_an_existing_appointment_goes_by_the_first_physician() {
    // B has more sessions and is rated higher. We 19:20 + 30 + km minutes + 1.5 days must pass Fr 08:00.
    let case = |km| {
        let case = physician("A", 14.0, "Sa 08:00-12:00").physician("B", km, MORNINGS);
        case.patients(r#"availability: ["Fr am"]"#)
            .ill(0, "Mo 07:00", 10.0)
            .ill(0, "We 19:20", 1.0)
            .run(3)
    };
    assert_eq!(case(11.0).steps(0), ["books B Fr 08:00"]);
    assert_eq!(case(9.0).steps(0)[1], "cancels B Fr 08:00");
}
