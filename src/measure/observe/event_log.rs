//! The steps of each visit, in the columns of the animation tool vidigi.

use std::collections::BTreeMap;

use super::window::Window;
use super::{STAY, Shared};
use crate::error::{Error, Result};
use crate::measure::table::{Column, Columns, Table};
use crate::model::api::*;
use crate::model::strategy::visit::VisitKey;

/// The table is made in memory, where these take about 1 GB.
const MAX_VISITS: usize = 500_000;

/// A plugin that logs the visits which begin in a window, each to its end.
#[derive(Clone, Resource)]
pub(crate) struct EventLog {
    window: Window,
    log: Shared<Log>,
}

#[derive(Default)]
struct Log {
    visitors: Vec<Visitor>,
    /// Positions in `visitors` of the visits under way.
    open: BTreeMap<VisitKey, usize>,
    rows: Vec<(Time, usize, Step)>,
}

struct Visitor {
    patient: u64,
    physician: String,
    place: usize,
    kind: VisitKind,
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Arrival,
    Waiting,
    TurnedAway,
    TreatmentBegins,
    TreatmentEnds,
    Depart,
}

impl Step {
    /// `event_type` and `event`.
    fn names(self) -> [&'static str; 2] {
        match self {
            Self::Arrival => ["arrival_departure", "arrival"],
            Self::Waiting => ["queue", "waiting"],
            Self::TurnedAway => ["queue", "turned_away"],
            Self::TreatmentBegins => ["resource_use", "treatment_begins"],
            Self::TreatmentEnds => ["resource_use_end", "treatment_ends"],
            Self::Depart => ["arrival_departure", "depart"],
        }
    }
}

impl EventLog {
    pub(crate) fn new(window: Window) -> Self {
        Self { window, log: Shared::new(Log::default()) }
    }

    /// Fails once there are too many visits.
    pub(crate) fn is_over(&self, now: Time) -> Result<bool> {
        let log = self.log.lock();
        if log.visitors.len() > MAX_VISITS {
            let days = (now - self.window.start).days().ceil();
            return Err(Error::input(
                "the option `event_log`",
                format!("the limit of {MAX_VISITS} visits is passed within {days} days"),
                "choose a shorter span with the option `days`",
            ));
        }
        Ok(now >= self.window.end && log.open.is_empty())
    }

    pub(crate) fn table(&self) -> Table {
        let log = self.log.lock();
        let rows = log.rows.iter().map(|&(time, at, step)| (time, at, step, &log.visitors[at]));
        Columns::of(rows)
            .count("entity_id", |&(_, visit, ..)| visit as u64 + 1)
            .number("time", |&(time, ..)| Some((time - self.window.start).minutes()))
            .text("event_type", |(.., step, _)| step.names()[0])
            .text("event", |(.., step, _)| step.names()[1])
            .add("resource_id", Column::Integer, |(.., step, visitor)| {
                let is_treated = matches!(step, Step::TreatmentBegins | Step::TreatmentEnds);
                is_treated.then_some(visitor.place as i64 + 1)
            })
            .count("patient_id", |(.., visitor)| visitor.patient)
            .text("physician_id", |(.., visitor)| &visitor.physician)
            .text("pathway", |(.., visitor)| match visitor.kind {
                VisitKind::Acute => "acute_appointment",
                VisitKind::Regular => "regular_appointment",
                VisitKind::WalkIn => "walk_in",
            })
            .named("events")
    }

    /// Does nothing for a visit that began outside the window.
    fn add(&self, visit: &Visit, now: Time, steps: &[Step]) {
        let mut log = self.log.lock();
        let Some(&position) = log.open.get(&visit.key()) else { return };
        log.rows.extend(steps.iter().map(|&step| (now, position, step)));
        if steps.contains(&Step::Depart) {
            log.open.remove(&visit.key());
        }
    }
}

impl Plugin for EventLog {
    fn build(&self, app: &mut App) {
        app.insert_resource(self.clone());
        self.window.listen(app, arrived);
        self.window.listen(app, rejected);
        self.window.listen(app, started);
        self.window.listen(app, ended);
    }
}

fn arrived(
    In(Arrived { visit, .. }): In<Arrived>,
    events: Res<EventLog>,
    patients: Query<&Patient>,
    physicians: Query<&Physician>,
) {
    if !events.window.contains(visit.arrived) {
        return;
    }
    let Ok(patient) = patients.get(visit.patient) else { return };
    let physician = physicians.get(visit.physician).expect(STAY);
    let log = &mut *events.log.lock();
    let position = log.visitors.len();
    log.visitors.push(Visitor {
        patient: patient.number(),
        physician: physician.spec().id.clone(),
        place: physician.number(),
        kind: visit.kind,
    });
    log.open.insert(visit.key(), position);
    log.rows.extend([Step::Arrival, Step::Waiting].map(|step| (visit.arrived, position, step)));
}

fn rejected(In(Rejected { visit, .. }): In<Rejected>, events: Res<EventLog>) {
    if events.window.contains(visit.arrived) {
        // The notice comes right after that of the arrival, which put the patient in the queue.
        events.log.lock().rows.pop();
        events.add(&visit, visit.arrived, &[Step::TurnedAway, Step::Depart]);
    }
}

fn started(In(notice): In<TreatmentStarted>, events: Res<EventLog>, queue: Res<EventQueue>) {
    events.add(&notice.visit, queue.now(), &[Step::TreatmentBegins]);
}

fn ended(In(notice): In<TreatmentEnded>, events: Res<EventLog>, queue: Res<EventQueue>) {
    events.add(&notice.visit, queue.now(), &[Step::TreatmentEnds, Step::Depart]);
}
