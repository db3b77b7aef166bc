//! Choosing where and when to walk in.

use super::*;

/// 3,000 patients who have to walk in, and a rule that turns none of them away.
pub(super) fn all_admitted() -> Case {
    let case = fully_booked("A", 10.0, MORNINGS).patients("count: 3000");
    case.set("strategies.pt=(minimum_seconds: 0, expected_service_seconds: 0)")
}

/// The first and the last arrival of many patients with the same question, who are all admitted.
fn window(onset: &str, willingness_days: f32) -> [String; 2] {
    let case = all_admitted().set("walk_in.arrival=(alpha: 1, beta: 1)");
    let times = case.all_ill(0..3000, onset, willingness_days).run(1).times("arrives");
    [times[0], times[times.len() - 1]].map(show)
}

#[test]
fn arrivals_lie_between_a_quarter_hour_before_opening_and_closing() {
    assert_eq!(window("Mo 05:00", 0.5), ["Mo 07:45", "Mo 12:00"]);
}

#[test]
fn arrivals_lie_between_the_earliest_time_and_the_end_of_the_willingness() {
    assert_eq!(window("Mo 08:00", 0.125), ["Mo 08:40", "Mo 11:40"]);
}

#[test]
fn without_a_feasible_session_the_willingness_grows_by_hours() {
    // From 05:50 it takes three steps to reach the opening at 08:00.
    assert_eq!(window("Mo 05:10", 0.0), ["Mo 07:45", "Mo 08:50"]);
}

#[test]
fn a_day_of_waiting_takes_five_percent_off_a_rating() {
    // A is rated 99 and closes a day later: 94.05.
    let choice = |km| {
        let case = fully_booked("A", 1.0, "Tu 08:00-12:00").fully_booked("B", km, "Mo 08:00-12:00");
        case.patients("").ill(0, "Mo 06:00", 2.0).run(1).steps(0)[2].to_owned()
    };
    assert_eq!([choice(5.8), choice(6.1)], ["heads for B", "heads for A"]);
}

#[test]
fn of_equal_physicians_the_one_listed_first_is_chosen() {
    let case = fully_booked("Z", 5.0, MORNINGS).fully_booked("A", 5.0, MORNINGS);
    let outcome = case.patients("").ill(0, "Mo 06:00", 2.0).run(1);
    assert_eq!(outcome.steps(0)[..3], ["refused by Z", "refused by A", "heads for Z"]);
}

#[test]
fn a_patient_on_the_way_or_inside_arranges_nothing_and_that_visit_treats_all() {
    let case = one_physician().patients("");
    let mut outcome =
        case.ill(0, "Mo 08:01", 0.0).ill(0, "Mo 08:20", 5.0).ill(0, "Mo 08:43", 5.0).run(3);
    assert_eq!(
        outcome.story(0),
        [
            "Mo 08:01 refused by A",
            "Mo 08:01 heads for A",
            "Mo 08:41 arrives at A",
            "Mo 08:41 treated for 5.0"
        ]
    );
    assert!(outcome.component::<Illnesses>(0).acute().is_empty());
}
