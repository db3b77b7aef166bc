//! The one vocabulary of changes to a region. `changes`, the timeline, `physicians.without`,
//! `physicians.extra_staff`, the options of `locate` and the workbench all use it.

pub(crate) mod apply;
pub(crate) mod estate;
mod keys;
pub(crate) mod provision;
mod words;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::hours::OpeningHours;
use super::physician::GP;
use super::place::Location;
use super::residents::Site;
use super::settings::{CHANGES, Settings};
use crate::engine::time::{Minutes, Span};

/// The changes that take place on given days of the horizon.
pub(crate) const TIMELINE: &str = "behaviours.timeline";

/// Roles and their full-time equivalents. The role that comes first picks its sessions first.
pub(crate) type Staffing = Vec<(String, f64)>;

/// The staff that the keys `gp_fte`, `nurse_fte` and `other_fte` give, and then the key `staff`.
pub(crate) fn staffing(usual: [Option<f64>; 3], named: Option<BTreeMap<String, f64>>) -> Staffing {
    let usual = [GP, "nurse", "other"].into_iter().zip(usual);
    let usual = usual.filter_map(|(role, fte)| Some((role.to_owned(), fte?)));
    usual.chain(named.unwrap_or_default()).collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Action {
    Retire,
    Open,
    ChangeHours,
    Close,
    AddStaff,
    RemoveStaff,
    Build,
    Merge,
    Move,
    OpenHub,
    Set,
}

macro_rules! change {
    ($($(#[$doc:meta])* $key:ident: $kind:ty,)*) => {
        /// One change as the user writes it. Any key can be read, so that a message can name the
        /// one that does not fit the action.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub(crate) struct Change {
            pub action: Action,
            $($(#[$doc])* #[serde(skip_serializing_if = "Option::is_none")] pub $key: Option<$kind>,)*
        }

        impl Change {
            /// The change that has only an action and the id of a practice.
            pub(crate) fn new(action: Action, practice: &str) -> Self {
                Self { practice: Some(practice.into()), ..Self { action, $($key: None,)* } }
            }

            fn given_keys(&self) -> impl Iterator<Item = &'static str> {
                [$(self.$key.is_some().then_some(stringify!($key)),)*].into_iter().flatten()
            }
        }
    };
}

change! {
    year: u32,
    day: u32,
    physician: String,
    practice: String,
    name: String,
    opening_hours: OpeningHours,
    lat: f64,
    lon: f64,
    branch_of: String,
    successor: String,
    /// Whether the staff of a closing practice join its successor.
    move_staff: bool,
    keep_site: bool,
    /// How many physicians work all the hours of a new practice that has no team.
    physicians: u32,
    gp_fte: f64,
    nurse_fte: f64,
    other_fte: f64,
    /// Full-time equivalents of any role, by its name.
    staff: BTreeMap<String, f64>,
    scheduling: String,
    treatment: String,
    admission: String,
    serves: Vec<String>,
    within_minutes: Minutes,
    same_day_only: bool,
    people: u32,
    homes: u32,
    people_per_home: f64,
    years: f64,
    ages: BTreeMap<String, f64>,
    same_day_share: f64,
    total_triage: bool,
    closed_list: bool,
}

/// The section `behaviours.timeline`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Timeline {
    pub changes: Vec<Change>,
}

/// What is wrong with a change, or doubtful about it.
pub(crate) struct Fault {
    /// The key within the change; empty for the change as a whole.
    pub key: String,
    pub message: String,
    pub remedy: String,
}

impl Fault {
    fn new(key: &str, message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { key: key.into(), message: message.into(), remedy: remedy.into() }
    }

    /// The dotted key of the fault, given that of the change.
    pub(crate) fn under(&self, change: &str) -> String {
        format!("{change}.{}", self.key).trim_end_matches('.').into()
    }
}

impl Change {
    /// The settled changes of a scenario, and then those of its timeline. Faults are left out
    /// here, since whoever carries the changes out reports them.
    pub(crate) fn all(settings: &Settings) -> Vec<Self> {
        let settled: Vec<Self> = settings.section(CHANGES).ok().flatten().unwrap_or_default();
        let timeline: Timeline = settings.section(TIMELINE).ok().flatten().unwrap_or_default();
        [settled, timeline.changes].concat()
    }

    /// The change that opens what a row of a physicians' table describes.
    pub(crate) fn opening(row: &Site) -> Self {
        let [scheduling, treatment, admission] = row.strategies.clone();
        Self {
            name: Some(row.name.clone()).filter(|name| !name.is_empty()),
            opening_hours: Some(row.hours.clone()),
            lat: Some(row.location.lat),
            lon: Some(row.location.lon),
            branch_of: row.branch_of.clone(),
            physicians: (row.team.is_empty() && row.physicians > 1).then_some(row.physicians),
            staff: (!row.team.is_empty()).then(|| row.team.iter().cloned().collect()),
            scheduling,
            treatment,
            admission,
            ..Self::new(Action::Open, &row.id)
        }
    }

    /// The same change, with these full-time equivalents by role.
    pub(crate) fn with_staff(self, staff: impl IntoIterator<Item = (String, f64)>) -> Self {
        Self { staff: Some(staff.into_iter().collect()), ..self }
    }

    /// From the start of the horizon; `None` for a settled change.
    pub(crate) fn after(&self) -> Option<Span> {
        let day = i64::from(self.day.unwrap_or(1).min(364));
        Some(Span::YEAR * (i64::from(self.year?.min(10_000)) - 1) + Span::DAY * (day - 1))
    }

    /// The physician, the practice or the site; empty for new housing.
    pub(crate) fn id(&self) -> &str {
        self.physician.as_deref().or(self.practice.as_deref()).unwrap_or_default()
    }

    /// The ids of all practices and physicians that it names.
    pub(crate) fn named(&self) -> impl Iterator<Item = &String> {
        let alone = [&self.physician, &self.practice, &self.successor, &self.branch_of];
        alone.into_iter().flatten().chain(self.serves.iter().flatten())
    }

    pub(crate) fn team(&self) -> Staffing {
        staffing([self.gp_fte, self.nurse_fte, self.other_fte], self.staff.clone())
    }

    /// `None` unless it gives a place on the globe.
    pub(crate) fn location(&self) -> Option<Location> {
        let (lat, lon) = self.lat.zip(self.lon)?;
        (lat.abs() <= 90.0 && lon.abs() <= 180.0).then(|| Location::new(lat, lon))
    }

    /// The key under which the change gives its [id](Self::id).
    fn id_key(&self) -> &'static str {
        if self.practice.is_some() { "practice" } else { "physician" }
    }
}
