//! Patients miss appointments, the more often the longer ago they made them.

use crate::Indicator;
use crate::plugin::rand::RngExt;
use crate::plugin::*;

settings! {
    struct NoShows {
        probability: f64 = 0.03 => 0.0..=1.0,
        increase_per_week: f64 = 0.01 => 0.0..=1.0,
        max_probability: f64 = 0.2 => 0.0..=1.0,
    }
    also check_order
}

fn check_order(rule: &NoShows, check: &mut Check<'_>) {
    if rule.probability > rule.max_probability {
        check.refuse("probability", "it is above `max_probability`", "raise that too");
    }
}

/// The parameters, and the key of the run's draws.
#[derive(Resource)]
struct Rule(NoShows, Key);

pub(super) fn plugin(app: &mut App) {
    let Some(no_shows) = app.parameters::<NoShows>("behaviours.no_shows") else { return };
    let key = app.world().resource::<Streams>().key("no-shows");
    app.insert_resource(Rule(no_shows, key))
        .add_indicator::<NoShows>(Indicator::new("no_shows_pct", "No-shows", "%"), Aggregate::Mean)
        .adjust(0, stay_away)
        .listen(count_missed)
        .listen(count_kept);
}

fn stay_away(
    InMut(attendance): InMut<Attendance>,
    rule: Res<Rule>,
    patients: Query<&Patient>,
    queue: Res<EventQueue>,
) {
    let Rule(no_shows, key) = &*rule;
    let Ok(patient) = patients.get(attendance.patient) else { return };
    let weeks = attendance.lead_time.days() / 7.0;
    let probability =
        (no_shows.probability + no_shows.increase_per_week * weeks).min(no_shows.max_probability);
    let moment = queue.now().elapsed().millis() as u64;
    let mut stream = key.at(patient.number()).at(moment).stream();
    attendance.attends &= stream.random::<f64>() >= probability;
}

fn count_missed(In(missed): In<Missed>, mut share: ResMut<Observations<NoShows>>) {
    share.record_for(missed.physician, 100.0);
}

fn count_kept(In(Arrived { visit, .. }): In<Arrived>, mut share: ResMut<Observations<NoShows>>) {
    if visit.kind != VisitKind::WalkIn {
        share.record_for(visit.physician, 0.0);
    }
}
