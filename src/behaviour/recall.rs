//! Practices call in, for a check, patients whom they have not seen for some time.

use crate::plugin::rand::RngExt;
use crate::plugin::*;
use crate::{Indicator, Scenario};

settings! {
    struct Recall {
        /// `None` for the last of the scenario's.
        age_classes: Option<Vec<String>> = None,
        after_days: Days = Days(182.0) => 1.0..=3650.0,
        within_days: Days = Days(28.0) => 1.0..=365.0,
    }
    also check_classes
}

fn check_classes(recall: &Recall, check: &mut Check<'_>) {
    for (position, name) in recall.age_classes.iter().flatten().enumerate() {
        check.age_class(&format!("age_classes.{position}"), name);
    }
}

/// The parameters, and for each age class whether it is called in.
#[derive(Resource)]
struct Rule(Recall, Vec<bool>);

/// When a patient was last seen, once that is known.
#[derive(Component, Default)]
struct LastSeen(Option<Time>);

pub(super) fn plugin(app: &mut App) {
    let Some(recall) = app.parameters::<Recall>("behaviours.recall") else { return };
    let classes: Vec<_> = app.world().resource::<Scenario>().age_classes().collect();
    let is_called = |name: &&str| match &recall.age_classes {
        Some(called) => called.iter().any(|it| it == name),
        None => classes.last() == Some(name),
    };
    let called = classes.iter().map(is_called).collect();
    let booked = Indicator::new("recall_checks", "Checks booked by recall", "per year");
    let wait = Indicator::new("recall_wait_days", "Access time, check", "days");
    app.insert_resource(Rule(recall, called))
        .register_required_components::<Patient, LastSeen>()
        .add_indicator::<Recall>(booked, Aggregate::PerYear)
        .add_indicator::<LastSeen>(wait, Aggregate::Mean)
        .add_systems(Weekly, call_in.ambiguous_with_all())
        .listen(count)
        .listen(|In(it): In<TreatmentEnded>, seen: Seen| note(it.visit.patient, seen))
        .listen(|In(it): In<HandledElsewhere>, seen: Seen| note(it.patient, seen));
}

/// Each Monday, practices go through their patients.
///
/// 1. One who is new to the run was last seen at a random moment within `after_days`.
/// 2. Those who are overdue are called in, the longest unseen first, unless they are coming anyway.
fn call_in(
    mut patients: Query<(Entity, &Patient, &mut LastSeen, &Appointments, &Whereabouts)>,
    (rule, streams, queue): (Res<Rule>, Res<Streams>, Res<EventQueue>),
    mut care: Care,
) {
    let (Rule(recall, called), now, key) = (&*rule, queue.now(), streams.key("recall"));
    let (after, within, mut overdue) =
        (recall.after_days.span(), recall.within_days.span(), Vec::new());
    for (entity, patient, mut last_seen, appointments, whereabouts) in &mut patients {
        let at_random = || now - after.scaled(key.at(patient.number()).stream().random());
        let seen = *last_seen.0.get_or_insert_with(at_random);
        let is_coming = || {
            appointments.acute().is_some_and(|it| it <= now + within)
                || whereabouts.walk_in().is_some()
        };
        if now - seen >= after && called[patient.age_class()] && !is_coming() {
            overdue.push((seen, patient.number(), entity));
        }
    }
    overdue.sort_unstable();
    overdue.into_iter().for_each(|(.., patient)| care.request_appointment(patient, within));
}

type Seen<'w, 's> = (Query<'w, 's, &'static mut LastSeen>, Res<'w, EventQueue>);

fn note(patient: Entity, (mut patients, queue): Seen) {
    if let Ok(mut last_seen) = patients.get_mut(patient) {
        last_seen.0 = Some(queue.now());
    }
}

fn count(
    In(booked): In<Booked>,
    mut checks: ResMut<Observations<Recall>>,
    mut waits: ResMut<Observations<LastSeen>>,
) {
    if booked.purpose == Purpose::Check {
        checks.record_for(booked.physician, 1.0);
        waits.record_for(booked.physician, booked.access_time.days());
    }
}
