//! The steps of each visit, in the columns of the animation tool vidigi.

use std::collections::BTreeMap;

use super::window::Window;
use super::{STAY, Shared};
use crate::error::{Error, Result};
use crate::measure::table::{Column, Table};
use crate::model::api::*;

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

/// A patient can be in two waiting rooms at once.
type VisitKey = (Entity, Entity, Time, u8);

fn key(visit: &Visit) -> VisitKey {
    (visit.patient, visit.physician, visit.arrived, visit.kind as u8)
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
        let rows = || log.rows.iter().map(|&(_, visit, step)| (&log.visitors[visit], step));
        let text = |value: for<'a> fn(&'a Visitor, Step) -> &'a str| {
            Column::Text(rows().map(|(visitor, step)| value(visitor, step).into()).collect())
        };
        let visits = log.rows.iter().map(|row| Some(row.1 as i64 + 1));
        let minutes = log.rows.iter().map(|row| Some((row.0 - self.window.start).minutes()));
        let resources = rows().map(|(visitor, step)| {
            matches!(step, Step::TreatmentBegins | Step::TreatmentEnds)
                .then_some(visitor.place as i64 + 1)
        });
        let columns = [
            ("entity_id", Column::Integer(visits.collect())),
            ("time", Column::Number(minutes.collect())),
            ("event_type", text(|_, step| step.names()[0])),
            ("event", text(|_, step| step.names()[1])),
            ("resource_id", Column::Integer(resources.collect())),
            ("patient_id", Column::Integer(rows().map(|row| Some(row.0.patient as i64)).collect())),
            ("physician_id", text(|visitor, _| &visitor.physician)),
            (
                "pathway",
                text(|visitor, _| match visitor.kind {
                    VisitKind::Acute => "acute_appointment",
                    VisitKind::Regular => "regular_appointment",
                    VisitKind::WalkIn => "walk_in",
                }),
            ),
        ];
        Table {
            name: "events".into(),
            columns: columns.map(|(name, column)| (name.into(), column)).into(),
        }
    }

    /// Does nothing for a visit that began outside the window.
    fn add(&self, visit: &Visit, now: Time, steps: &[Step]) {
        let mut log = self.log.lock();
        let Some(&position) = log.open.get(&key(visit)) else { return };
        log.rows.extend(steps.iter().map(|&step| (now, position, step)));
        if steps.contains(&Step::Depart) {
            log.open.remove(&key(visit));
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
    log.open.insert(key(&visit), position);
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
