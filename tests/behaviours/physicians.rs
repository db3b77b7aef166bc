//! Holidays, breaks, the mobile unit and longer hours.

use std::collections::BTreeSet;

use simcare::plugin::*;
use simcare::{Scenario, Simulator};

use crate::village::*;

fn sessions_and_visits(app: &mut App) {
    app.add_plugins((log::<SessionOpened>, log::<Arrived>, log::<Booked>));
}

#[test]
fn six_weeks_of_holiday_leave_46_of_capacity() {
    // The year has 52 weeks × 5 sessions × (4 + 1) hours for each of two physicians.
    assert_eq!(figure(&BASELINE, "capacity_hours"), 2600.0);
    let result = result(&["behaviours.holidays=(per_year:3,weeks:2)", "warmup_years=1"]);
    for year in &result.years {
        assert_eq!(year.indicators["capacity_hours"], Some(2300.0));
    }
    assert_effect(&BASELINE, &result, &["utilization_pct", "walk_ins"], &["acute_appointments"]);
}

#[test]
fn nobody_books_or_visits_an_absent_physician() {
    let rule = ["behaviours.holidays=(per_year:3,weeks:2)", "horizon_years=2"];
    let record = watch(&rule, sessions_and_visits);
    let opened = record.all::<SessionOpened>().iter();
    let open: BTreeSet<_> = opened.map(|(at, it)| (it.physician, at.day())).collect();
    for (at, Arrived { visit, .. }) in record.all() {
        assert!(open.contains(&(visit.physician, at.day())), "{visit:?}");
    }
    for (_, booked) in record.all::<Booked>().iter().filter(|(_, it)| it.time < day(728)) {
        assert!(open.contains(&(booked.physician, booked.time.day())), "{booked:?}");
    }
    let days: BTreeSet<_> = open.iter().map(|&(_, day)| day).collect();
    assert!(days.len() > 2 * 46 * 5, "the two are not always away together");
}

#[test]
fn fixed_absences_come_back_every_year() {
    let rule =
        r#"behaviours.holidays=(per_year:0,fixed:[(day:2,days:1),(physician:"B",day:364,days:2)])"#;
    let record = watch(&[rule, "horizon_years=1.1"], sessions_and_visits);
    let missing = |id: &str| -> Vec<i64> {
        let opened = record.all::<SessionOpened>().iter();
        let own = opened.filter(|(_, it)| record.spec(it.physician).id == id);
        let open: BTreeSet<_> = own.map(|(at, _)| at.day()).collect();
        (0..400).filter(|day| day % 7 < 5 && !open.contains(day)).collect()
    };
    assert_eq!(missing("A"), [1, 365]);
    assert_eq!(missing("B"), [1, 364, 365]);
}

#[test]
fn a_break_stops_treatment_and_is_no_capacity() {
    let rule = ["behaviours.breaks=(after_minutes:90,minutes:30)"];
    let record = watch(&rule, log::<TreatmentStarted>);
    let during = |at: &Time| (9.5..10.0).contains(&at.of_day().hours());
    assert!(!record.all::<TreatmentStarted>().iter().any(|(at, _)| during(at)));
    let result = result(&rule);
    // 2 physicians × 260 sessions × half an hour.
    assert!((figure(&result, "capacity_hours") - (2600.0 - 260.0)).abs() < 1.0);
    assert_effect(&BASELINE, &result, &["utilization_pct", "waiting_time_walk_in_min"], &[]);
}

#[test]
fn a_session_that_ends_first_has_no_break() {
    assert_eq!(result(&["behaviours.breaks=(after_minutes:301,minutes:240)"]), *BASELINE);
}

const TOUR: &str = r#"behaviours.mobile_unit.stops=[
    (lat: 50.65, lon: 6.30, opening_hours: "Mo,We,Fr 08:00-12:00"),
    (lat: 50.651, lon: 6.30, opening_hours: "Mo 15:00-17:00"),
]"#;

#[test]
fn a_mobile_unit_is_one_physician_whose_place_differs_by_session() {
    let record = watch(&[TOUR], sessions_and_visits);
    let mut met = BTreeSet::new();
    for (_, Arrived { visit, .. }) in record.all() {
        let spec = record.spec(visit.physician);
        if spec.id == "mobile" {
            met.insert(format!("{} at {}", visit.half_day, spec.location.lat));
        }
    }
    let expected = ["Fr am at 50.65", "Mo am at 50.65", "Mo pm at 50.651", "We am at 50.65"];
    assert_eq!(Vec::from_iter(met), expected);

    let result = result(&[TOUR]);
    let ids: Vec<_> = result.physicians.iter().map(|physician| &physician.id).collect();
    assert_eq!(ids, ["A", "B", "mobile"]);
    // 14 hours and 4 buffers a week.
    assert_eq!(result.physicians[2].indicators["capacity_hours"], Some(18.0 * 52.0));
    assert_effect(&BASELINE, &result, &[], &["access_distance_km", "utilization_pct", "walk_ins"]);
}

#[test]
fn a_mobile_unit_takes_its_holidays_from_all_stops_at_once() {
    let record = watch(&[TOUR, "behaviours.holidays=()"], sessions_and_visits);
    let opened = record.all::<SessionOpened>().iter();
    let mobile: Vec<_> =
        opened.filter(|(_, it)| record.spec(it.physician).id == "mobile").collect();
    let weeks: BTreeSet<_> = mobile.iter().map(|(at, _)| at.week()).collect();
    assert_eq!((weeks.len(), mobile.len()), (46, 46 * 4));
}

#[test]
fn a_newcomer_uses_the_scenarios_strategies() {
    let record = watch(&[TOUR, "physicians.admission=admit_all"], sessions_and_visits);
    let opened = record.all::<SessionOpened>();
    assert!(opened.iter().all(|(_, it)| record.spec(it.physician).admission == "admit_all"));
}

fn hours_under_the_law(scenario: &Scenario) -> Vec<OpeningHours> {
    let mut run = Simulator::new().prepare(scenario).unwrap().run(1).start().unwrap();
    let world = run.world_mut();
    let mut physicians = Vec::from_iter(world.query::<&Physician>().iter(world));
    physicians.sort_by_key(|physician| physician.number());
    physicians.iter().map(|physician| physician.spec().hours.clone()).collect()
}

#[test]
fn short_weeks_are_lengthened_by_the_stated_rule() {
    for (least, before, after) in [
        (25.0, "Mo-Fr 08:00-12:00", "Mo-Fr 08:00-13:00"),
        (21.6, "Mo-Fr 08:00-12:00", "Mo 08:00-12:30; Tu 08:00-12:21; We-Fr 08:00-12:15"),
        (25.0, "Mo-Fr 07:00-13:00", "Mo-Fr 07:00-13:00"),
        (12.0, "We 09:00-12:00", "Mo 08:00-13:00; Tu 08:00-11:00; We 09:00-13:00"),
        (3.0, "Su 22:00-23:30", "Mo 08:00-09:00; Su 22:00-24:00"),
        (50.0, "Mo 09:00-10:00", "Mo-Fr 08:00-13:00,14:00-19:00"),
    ] {
        let scenario = village(&[
            &format!("behaviours.longer_hours.weekly_hours={least}"),
            &format!("physicians.list.0.opening_hours=\"{before}\""),
        ]);
        let after: OpeningHours = after.parse().unwrap();
        assert_eq!(hours_under_the_law(&scenario)[0].to_string(), after.to_string());
    }
    let result = result(&["behaviours.longer_hours=()"]);
    assert_eq!(figure(&result, "capacity_hours"), 2.0 * 52.0 * 30.0);
    assert_effect(&BASELINE, &result, &["acute_appointments"], &["utilization_pct", "walk_ins"]);
}

#[test]
fn the_law_changes_the_case_study() {
    let scenario = Scenario::load("eifel/longer-hours").unwrap();
    let mut lengthened = 0;
    for (spec, hours) in scenario.physicians().iter().zip(hours_under_the_law(&scenario)) {
        assert_eq!(hours.weekly(), spec.hours.weekly().max(Span::HOUR * 25));
        lengthened += usize::from(hours != spec.hours);
    }
    assert_eq!(lengthened, 12);
}
