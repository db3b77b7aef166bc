//! The rows of the three tables of records, and their columns.

use crate::model::api::*;
use crate::model::roster::{PracticeNumber, Roster};
use crate::scenario::Scenario;
use crate::scenario::region::PatientSpec;

const STAY: &str = "physicians and practices stay for the whole run";

#[derive(Clone, Copy)]
pub(crate) enum RecordTable {
    Patients,
    Visits,
    Episodes,
}

impl RecordTable {
    pub(crate) const ALL: [Self; 3] = [Self::Patients, Self::Visits, Self::Episodes];

    pub(crate) fn name(self) -> &'static str {
        ["patients", "visits", "episodes"][self as usize]
    }
}

/// One column. Unlike that of a result table, it makes no string for each row.
pub(crate) enum Field<'a> {
    Integer(Vec<Option<i64>>),
    Number(Vec<Option<f64>>),
    Flag(Vec<Option<bool>>),
    /// Positions in the list of texts.
    Text(Vec<Option<u32>>, Vec<&'a str>),
}

/// Some rows of a table, as named columns.
pub(crate) struct Batch<'a> {
    pub rows: usize,
    pub fields: Vec<(&'static str, Field<'a>)>,
}

pub(super) struct PatientRow {
    pub patient: u64,
    pub spec: PatientSpec,
    pub practice: Option<PracticeNumber>,
    pub joined: Option<Time>,
    pub left: Option<Time>,
}

pub(super) struct VisitRow {
    pub patient: u64,
    pub number: u32,
    pub visit: Visit,
    pub reason: Reason,
    pub episode: Option<i32>,
    /// `None` for one who was turned away.
    pub treatment: Option<Treated>,
    pub illnesses_treated: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Treated {
    pub waited: Span,
    pub lasted: Span,
    pub ended: Time,
}

#[derive(Clone, Copy)]
pub(super) enum Reason {
    FirstVisit,
    FollowUp,
    ChronicCare,
    Other,
    Check,
}

const REASONS: [&str; 5] = ["first_visit", "follow_up", "chronic_care", "other", "check"];
const KINDS: [&str; 3] = ["acute_appointment", "regular_appointment", "walk_in"];

#[derive(Clone)]
pub(super) struct EpisodeRow {
    pub patient: u64,
    pub number: i32,
    pub illness: IllnessId,
    pub family: u8,
    pub seriousness: f32,
    pub onset: Option<Time>,
    pub needed_by: Option<Time>,
    pub requests: u32,
    pub refusals: u32,
    pub first_treated: Option<Time>,
    pub first_visit: Option<u32>,
    pub treatments: u32,
    pub ended: Option<Time>,
    pub outcome: Outcome,
    /// `None` unless the need was judged in the horizon.
    pub unmet: Option<bool>,
    pub late: Option<bool>,
}

/// What has become of an episode. Of several that apply, the last in this order counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Outcome {
    Waiting,
    Left,
    Untreated,
    GaveUp,
    WentElsewhere,
    Treated,
    /// Before any clinician has treated it.
    HandledElsewhere,
}

const OUTCOMES: [&str; 7] =
    ["waiting", "left", "untreated", "gave_up", "went_elsewhere", "treated", "handled_elsewhere"];

impl EpisodeRow {
    pub(super) fn reach(&mut self, outcome: Outcome) {
        self.outcome = self.outcome.max(outcome);
    }

    pub(super) fn closed(self, outcome: Outcome, ended: Option<Time>) -> Self {
        Self { outcome: self.outcome.max(outcome), ended, ..self }
    }
}

/// The world of a run, which has the names for the numbers in its rows.
#[derive(Clone, Copy)]
pub(super) struct Names<'w>(pub &'w World);

impl<'w> Names<'w> {
    pub(super) fn patients(self, rows: &[PatientRow]) -> Batch<'w> {
        let (scenario, roster) = (self.0.resource::<Scenario>(), self.0.resource::<Roster>());
        let (region, teams) = (scenario.region(), roster.teams.iter());
        let practices = teams.map(|team| self.0.get::<Practice>(team.entity).expect(STAY).id());
        self.columns(rows, |row| row.patient)
            .integer("cell", |row| Some(row.spec.cell + 1))
            .text("area", region.areas.iter().map(String::as_str), |row| {
                Some(region.cells[row.spec.cell as usize].area)
            })
            .number("lat", |row| Some(row.spec.location.lat))
            .number("lon", |row| Some(row.spec.location.lon))
            .text("age_class", scenario.age_classes(), |row| Some(row.spec.age_class.into()))
            .number("health_condition", |row| Some(row.spec.condition.into()))
            .text("chronic_family", scenario.illness_families(), |row| {
                Some(row.spec.chronic?.family.into())
            })
            .text("practice", practices, |row| Some(row.practice?.index() as u32))
            .day("joined_day", |row| row.joined)
            .day("left_day", |row| row.left)
            .batch
    }

    pub(super) fn visits(self, rows: &[VisitRow]) -> Batch<'w> {
        let physicians = self.0.resource::<Roster>().entities.iter();
        let specs = physicians.map(|&it| self.0.get::<Physician>(it).expect(STAY).spec());
        let place = |row: &VisitRow| Some(row.visit.with.physician.index() as u32);
        self.columns(rows, |row| row.patient)
            .integer("visit", |row| Some(row.number))
            .text("physician_id", specs.clone().map(|spec| spec.id.as_str()), place)
            .text("practice", specs.clone().map(PhysicianSpec::practice), place)
            .text("role", specs.map(PhysicianSpec::role), place)
            .text("kind", KINDS, |row| Some(row.visit.kind as u32))
            .text("reason", REASONS, |row| Some(row.reason as u32))
            .integer("episode", |row| row.episode)
            .flag("treated", |row| Some(row.treatment.is_some()))
            .integer("illnesses_treated", |row| Some(row.illnesses_treated))
            .flag("remote", |row| Some(row.visit.remote))
            .flag("emergency", |row| Some(row.visit.emergency))
            .integer("days_ahead", |row| Some(row.visit.days_ahead))
            .day("appointment_day", |row| row.visit.appointment())
            .day("arrived_day", |row| Some(row.visit.arrived))
            .day("ended_day", |row| Some(row.treatment.map_or(row.visit.arrived, |it| it.ended)))
            .number("waiting_min", |row| Some(row.treatment?.waited.minutes()))
            .number("treatment_min", |row| Some(row.treatment?.lasted.minutes()))
            .number("distance_km", |row| Some(row.visit.distance().0))
            .number("travel_min", |row| Some(row.visit.travel_time().minutes()))
            .batch
    }

    pub(super) fn episodes(self, rows: &[EpisodeRow]) -> Batch<'w> {
        let families = self.0.resource::<Scenario>().illness_families();
        self.columns(rows, |row| row.patient)
            .integer("episode", |row| Some(row.number))
            .text("family", families, |row| Some(row.family.into()))
            .number("seriousness", |row| Some(row.seriousness.into()))
            .day("onset_day", |row| row.onset)
            .day("needed_by_day", |row| row.needed_by)
            .integer("requests", |row| Some(row.requests))
            .integer("refusals", |row| Some(row.refusals))
            .day("first_treated_day", |row| row.first_treated)
            .integer("first_visit", |row| row.first_visit)
            .integer("treatments", |row| Some(row.treatments))
            .day("ended_day", |row| row.ended)
            .text("outcome", OUTCOMES, |row| Some(row.outcome as u32))
            .flag("unmet_need", |row| row.unmet)
            .flag("seen_late", |row| row.late)
            .batch
    }

    fn columns<R>(self, rows: &[R], patient: impl Fn(&R) -> u64) -> Fields<'_, 'w, R> {
        let day_zero = self.0.resource::<Calendar>().horizon_start();
        let batch = Batch { rows: rows.len(), fields: Vec::new() };
        Fields { rows, day_zero, batch }.integer("patient_id", |row| Some(patient(row) as i64))
    }
}

/// Builds a batch from its rows, one column at a time.
struct Fields<'r, 'w, R> {
    rows: &'r [R],
    day_zero: Time,
    batch: Batch<'w>,
}

impl<'w, R> Fields<'_, 'w, R> {
    fn add<T>(
        mut self,
        name: &'static str,
        kind: impl FnOnce(Vec<T>) -> Field<'w>,
        value: impl Fn(&R) -> T,
    ) -> Self {
        self.batch.fields.push((name, kind(self.rows.iter().map(value).collect())));
        self
    }

    fn integer<T: Into<i64>>(self, name: &'static str, value: impl Fn(&R) -> Option<T>) -> Self {
        self.add(name, Field::Integer, |row| value(row).map(T::into))
    }

    fn number(self, name: &'static str, value: impl Fn(&R) -> Option<f64>) -> Self {
        self.add(name, Field::Number, value)
    }

    fn flag(self, name: &'static str, value: impl Fn(&R) -> Option<bool>) -> Self {
        self.add(name, Field::Flag, value)
    }

    /// A time, as the days since the horizon began.
    fn day(self, name: &'static str, time: impl Fn(&R) -> Option<Time>) -> Self {
        let day_zero = self.day_zero;
        self.number(name, |row| Some((time(row)? - day_zero).days()))
    }

    fn text(
        self,
        name: &'static str,
        texts: impl IntoIterator<Item = &'w str>,
        position: impl Fn(&R) -> Option<u32>,
    ) -> Self {
        self.add(name, |positions| Field::Text(positions, texts.into_iter().collect()), position)
    }
}
