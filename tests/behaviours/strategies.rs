//! The strategies beyond the paper's three.

use std::collections::{BTreeMap, BTreeSet};

use simcare::plugin::*;

use crate::behaviour::accumulating_priority;
use crate::village::*;

#[test]
fn held_slots_go_to_urgent_requests_of_the_last_day_alone() {
    // A quarter of the 17 slots from 8:00 to 12:00 is 4: those from 11:15 on.
    let rule = ["physicians.scheduling=same_day_slots"];
    let record = watch(&rule, log::<Booked>);
    let mut booked_ahead = BTreeSet::new();
    let mut same_day = BTreeSet::new();
    for (at, booked) in record.all::<Booked>() {
        let times = if booked.time - *at > Span::DAY { &mut booked_ahead } else { &mut same_day };
        times.insert(booked.time.of_day().minutes() as i64);
    }
    assert_eq!(booked_ahead, (480..=660).step_by(15).collect());
    assert!(same_day.is_superset(&[675, 690, 705, 720].into()));

    let none_urgent = watch(&[rule[0], "strategies.same_day_slots.urgent_days=0"], log::<Booked>);
    assert!(none_urgent.all::<Booked>().iter().all(|(_, it)| it.time.of_day().hours() <= 11.0));
}

#[test]
fn held_slots_help_urgent_requests_at_the_cost_of_the_others() {
    let refusals = |settings: &[&str]| {
        let record = watch(settings, log::<Refused>);
        let refused = record.all::<Refused>().iter();
        refused
            .filter(|(_, it)| it.purpose == Purpose::Initial && it.willingness <= Span::DAY * 3)
            .count()
    };
    let rule = ["physicians.scheduling=same_day_slots"];
    let (before, after) = (refusals(&[]), refusals(&rule));
    assert!(after < before, "from {before} to {after}");
    assert_effect(&BASELINE, &result(&rule), &["access_time_regular_days"], &[]);
}

#[test]
fn bailey_welch_books_a_block_at_opening_time() {
    fn plugin(app: &mut App) {
        app.add_plugins(log::<Arrived>);
    }
    let rule = ["physicians.scheduling=bailey_welch", "strategies.bailey_welch.first_block=3"];
    let mut patients = BTreeMap::new();
    for (_, Arrived { visit, .. }) in watch(&rule, plugin).all() {
        if let Some(time) = visit.appointment() {
            *patients.entry((visit.physician, time)).or_insert(0) += 1;
        }
    }
    let mut most = BTreeMap::new();
    for ((_, time), count) in patients {
        let most = most.entry(time.of_day().minutes() as i64).or_insert(0);
        *most = count.max(*most);
    }
    // Still 17 slots: three at 8:00, then one each from 8:15 to 11:30.
    assert_eq!(most, (495..=690).step_by(15).map(|at| (at, 1)).chain([(480, 3)]).collect());
    let (up, down) = (["waiting_time_appointment_min"], ["on_time_appointments_pct"]);
    assert_effect(&BASELINE, &result(&rule), &up, &down);
}

#[test]
fn a_walk_in_overtakes_once_enough_priority_has_accumulated() {
    let any = watch(&["horizon_years=0.02"], log::<Arrived>).all::<Arrived>()[0].1.visit;
    let pace = village(&[]).section("strategies.pfcfs").unwrap().unwrap();
    let minute = |number| Time::START + Span::MINUTE * number;
    // At a rate of a quarter, a walk-in of minute 0 and an appointment of minute 30 are level
    // at minute 40, when both have 10.
    for (now, first) in [(35, VisitKind::WalkIn), (40, VisitKind::Acute), (45, VisitKind::Acute)] {
        let mut queue = accumulating_priority::queue(0.25, pace);
        for (arrived, kind) in [(0, VisitKind::WalkIn), (30, VisitKind::Acute)] {
            let mut visit = any;
            (visit.arrived, visit.kind) = (minute(arrived), kind);
            queue.enqueue(visit);
        }
        assert_eq!(queue.next(minute(now)).unwrap().kind, first);
        assert_ne!(queue.next(minute(now)).unwrap().kind, first);
        assert_eq!(queue.next(minute(now)), None);
    }
    let result = result(&["physicians.treatment=accumulating_priority"]);
    let (up, down) = (["waiting_time_appointment_min"], ["waiting_time_walk_in_min"]);
    assert_effect(&BASELINE, &result, &up, &down);
}

#[test]
fn fcfs_treats_in_order_of_arrival() {
    let overtakings = |settings: &[&str]| {
        let mut latest = BTreeMap::new();
        let record = watch(settings, log::<TreatmentStarted>);
        let visits = record.all::<TreatmentStarted>().iter().map(|(_, started)| started.visit);
        visits.filter(|it| latest.insert(it.physician, it.arrived) > Some(it.arrived)).count()
    };
    let rule = ["physicians.treatment=fcfs"];
    assert_eq!(overtakings(&rule), 0);
    assert!(overtakings(&[]) > 100);
    let (up, down) = (["waiting_time_appointment_min"], ["waiting_time_walk_in_min"]);
    assert_effect(&BASELINE, &result(&rule), &up, &down);
}

#[test]
fn admit_all_turns_nobody_away() {
    let alone = "physicians.without=[\"B\"]";
    let (before, after) = (result(&[alone]), result(&[alone, "physicians.admission=admit_all"]));
    assert!(figure(&before, "rejected_walk_ins") > 10.0);
    assert_eq!(figure(&after, "rejected_walk_ins") + figure(&after, "rejected_appointments"), 0.0);
}
