//! Admission, the waiting room, treatment, and what they do to ratings and figures.

use super::*;

/// Patients from 1 on walk in 40 minutes after `onset`; patient 0 is free for an appointment.
fn walk_ins(count: u64, onset: &str) -> Case {
    let case = one_physician().patients(&format!("count: {}", count + 1));
    case.all_ill(1..count + 1, onset, 0.0)
}

#[test]
fn an_early_patient_waits_for_the_opening_but_not_for_the_appointed_time() {
    let case = one_physician().patients("count: 2").late_by(-20);
    let outcome = case.all_ill(0..2, "Mo 06:00", 1.0).run(1);
    assert_eq!(outcome.story(0)[1..], ["Mo 07:40 arrives at A", "Mo 08:00 treated for 10.0"]);
    assert_eq!(
        outcome.story(1),
        ["Mo 06:00 books A Mo 08:15", "Mo 07:55 arrives at A", "Mo 08:10 treated for 10.0"]
    );
    let figure = outcome.figures();
    assert_eq!(figure("waiting_time_appointment_min"), Some(0.0));
    assert_eq!(figure("on_time_appointments_pct"), Some(100.0));
    assert_eq!(figure("waiting_time_walk_in_min"), None);
}

#[test]
fn an_arrival_drawn_into_the_past_happens_now() {
    let case = one_physician().patients("").late_by(-100);
    assert_eq!(
        case.ill(0, "Mo 09:00", 1.0).run(1).story(0)[..2],
        ["Mo 09:00 books A Mo 09:45", "Mo 09:00 arrives at A"]
    );
}

#[test]
fn with_more_than_three_left_waiting_the_physician_hurries_all_but_the_transition() {
    let mut outcome = walk_ins(6, "Mo 08:21").run(1);
    let lengths: Vec<_> = (1..=6).map(|patient| outcome.steps(patient)[3].to_owned()).collect();
    // The first is called at once. The second leaves four behind: 0.8 × 4 + 1.
    assert_eq!(
        lengths,
        ["5.0", "4.2", "5.0", "5.0", "5.0", "5.0"].map(|minutes| format!("treated for {minutes}"))
    );
    // From 90: +5 for a short wait, and +3 times the speed.
    assert_eq!([1, 2, 3].map(|patient| outcome.walk_in_ratings(patient).0), [98.0, 97.4, 93.0]);
    outcome.assert_figures([
        // 0, 5, 9.2, 14.2, 19.2 and 24.2 minutes.
        ("waiting_time_walk_in_min", 11.97),
        ("access_distance_km", 10.0),
        // Six in one day of 364; 29.2 minutes of four hours and the buffer.
        ("walk_ins", 2184.0),
        ("treatments", 2184.0),
        ("utilization_pct", 9.73),
    ]);
}

#[test]
fn an_appointment_goes_before_walk_ins_and_a_long_wait_is_resented() {
    // Walk-ins come at 08:41, the appointment at 08:45.
    let mut outcome = walk_ins(8, "Mo 08:01").ill(0, "Mo 08:02", 1.0).run(1);
    assert_eq!(outcome.story(0)[2], "Mo 08:46 treated for 8.2");
    // 100 + 15 - 10, then +4 for the booking, +5 for the short wait and +2 × 0.8.
    assert_eq!(outcome.ratings(0), [(0, 115.6)]);
    // The last is called after 40.8 minutes: 90 - 10 + 3.
    assert_eq!(outcome.story(8)[3], "Mo 09:22 treated for 5.0");
    assert_eq!(outcome.walk_in_ratings(8).1, 83.0);
}

#[test]
fn walk_ins_are_admitted_while_the_expected_work_fits_before_the_buffer_ends() {
    // At 11:55 there are 65 minutes left: nine waiting at 7 minutes each fit, ten do not.
    let mut outcome = walk_ins(12, "Mo 11:15").run(1);
    assert_eq!(outcome.times("rejected").len(), 1);
    assert_eq!(
        outcome.story(12)[2..],
        ["Mo 11:55 arrives at A", "Mo 11:55 rejected by A", "Mo 11:55 heads for A"]
    );
    assert_eq!(outcome.walk_in_ratings(12).1, 80.0);
    assert!(outcome.component::<Whereabouts>(12).is_emergency());
    assert_eq!(outcome.figures()("rejected_walk_ins"), Some(364.0));
}

#[test]
fn only_appointments_still_to_come_count_against_a_walk_in() {
    let rejected =
        |onset| walk_ins(12, "Mo 11:15").ill(0, onset, 1.0).run(1).times("rejected").len();
    // The slot at 12:00, and the one at 11:30.
    assert_eq!([rejected("Mo 11:10"), rejected("Mo 10:40")], [2, 1]);
}

#[test]
fn an_emergency_is_always_admitted_and_treatment_ends_it() {
    // With 10 hours expected for each, only an empty waiting room admits a walk-in.
    let mut outcome =
        walk_ins(5, "Mo 08:21").set("strategies.pt.expected_service_seconds=36000").run(1);
    assert_eq!(outcome.times("rejected").len(), 3);
    assert_eq!(outcome.story(5)[5..], ["Mo 09:41 arrives at A", "Mo 09:51 treated for 5.0"]);
    assert!(!outcome.component::<Whereabouts>(5).is_emergency());
}

#[test]
fn an_appointment_is_rejected_only_after_the_buffer() {
    let late = |minutes| walk_ins(0, "Mo 00:00").ill(0, "Mo 11:15", 1.0).late_by(minutes).run(1);
    assert_eq!(late(60).story(0)[2], "Mo 13:00 treated for 10.0");
    let mut outcome = late(61);
    assert_eq!(outcome.steps(0)[2..], ["rejected by A", "heads for A"]);
    assert_eq!(outcome.ratings(0), [(0, 89.0)]);
    assert_eq!(outcome.figures()("rejected_appointments"), Some(364.0));
}

#[test]
fn overtime_is_treatment_after_the_buffer_for_each_day_with_a_session() {
    let case = walk_ins(0, "Mo 00:00").ill(0, "Mo 11:15", 1.0).late_by(57);
    // From 12:57 to 13:07, in a week with five such days.
    case.run(7).assert_figures([("daily_overtime_min", 1.4), ("capacity_hours", 25.0 * 52.0)]);
}

#[test]
fn no_minute_counts_twice_where_a_session_opens_within_a_buffer() {
    let case = physician("A", 10.0, "Mo 08:00-10:00,10:20-12:00").patients("");
    let outcome = case.ill(0, "Mo 09:15", 1.0).late_by(15).run(7);
    // 08:00 to 13:00, and a treatment from 10:15 to 10:25 is no overtime.
    outcome.assert_figures([
        ("capacity_hours", 5.0 * 52.0),
        ("daily_overtime_min", 0.0),
        ("treatments", 52.0),
    ]);
}

#[test]
fn a_patient_who_recovers_in_the_waiting_room_is_still_treated() {
    let outcome =
        walk_ins(2, "Mo 08:21").patients("").ill_until(3, "Mo 08:22", 0.0, "Mo 09:05", 5.0).run(1);
    assert_eq!(outcome.story(3)[2..], ["Mo 09:02 arrives at A", "Mo 09:11 treated for 5.0"]);
    // Two were cured, and one illness ended unseen.
    assert_eq!(outcome.figures()("untreated_illnesses_pct"), Some(33.33));
}

#[test]
fn at_equal_times_releases_and_recoveries_come_before_arrivals() {
    let case = one_physician().patients("count: 3").set("service.transition_minutes=6");
    let outcome =
        case.all_ill(0..2, "Mo 06:00", 1.0).ill_until(2, "Mo 06:01", 1.0, "Mo 08:30", 5.0).run(1);
    assert_eq!(outcome.story(2)[1..], ["Mo 08:30 cancels A Mo 08:30"]);
    assert_eq!(outcome.figures()("on_time_appointments_pct"), Some(100.0));
}

#[test]
fn nothing_of_the_warm_up_is_counted() {
    let case = walk_ins(3, "Mo 08:21")
        .ill(0, "Tu 08:00", 1.0)
        .set(&format!("warmup_years={}", 1.0 / 364.0));
    let expected = [("walk_ins", 0.0), ("acute_appointments", 364.0), ("acute_illnesses", 364.0)];
    case.run(1).assert_figures(expected);
}

#[test]
fn every_visit_has_the_distance_of_its_own_physician() {
    #[derive(Resource, Default)]
    struct Checked([u32; 3]);

    fn check(
        In(n): In<Arrived>,
        patients: Query<&Patient>,
        physicians: Query<&Physician>,
        mut checked: ResMut<Checked>,
    ) {
        let home = patients.get(n.visit.patient).unwrap().location();
        let km =
            1.417 * home.distance_to(physicians.get(n.visit.physician).unwrap().spec().location).0;
        assert!((n.visit.distance().0 - km).abs() < 1e-4, "{:?} for {km} km", n.visit);
        checked.0[n.visit.kind as usize] += 1;
    }

    let simulator = Simulator::bare().with_plugin(|app: &mut App| {
        app.init_resource::<Checked>().listen(check);
    });
    let mut run = start_eifel(simulator, 0.2);
    while run.advance_day() {}
    assert!(run.world().resource::<Checked>().0.iter().all(|&count| count > 1000));
}
