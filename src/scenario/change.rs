//! A change to a region, as the timeline, `physicians.without`, `physicians.extra_staff` and the
//! options of a search for sites all express it.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use super::hours::OpeningHours;
use super::place::Location;
use super::region::{GP, PhysicianSpec};
use super::residents::Site;
use super::settings::Settings;
use crate::error::Result;

const LIST: &str = "physicians.list";
pub(crate) const WITHOUT: &str = "physicians.without";
pub(crate) const EXTRA_STAFF: &str = "physicians.extra_staff";

/// Roles and their full-time equivalents. The role that comes first picks its sessions first.
pub(crate) type Staffing = Vec<(String, f64)>;

/// The staff that the keys `gp_fte`, `nurse_fte` and `other_fte` give, and then the key `staff`.
pub(crate) fn staffing(usual: [Option<f64>; 3], named: Option<BTreeMap<String, f64>>) -> Staffing {
    let usual = [GP, "nurse", "other"].into_iter().zip(usual);
    let usual = usual.filter_map(|(role, fte)| Some((role.to_owned(), fte?)));
    usual.chain(named.unwrap_or_default()).collect()
}

/// One change to a region. Practices and physicians are named by their ids.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum RegionChange {
    /// A practice opens.
    Open(NewPractice),
    /// All clinicians of a `practice` leave. Its list goes to the `successor`, if there is one.
    #[non_exhaustive]
    Close { practice: String, successor: Option<String> },
    /// One `physician`, or other clinician, leaves.
    #[non_exhaustive]
    Retire { physician: String },
    /// A `physician` takes up other `opening_hours`.
    #[non_exhaustive]
    ChangeHours { physician: String, opening_hours: OpeningHours },
    /// A `practice` gains `staff`, given as roles and their full-time equivalents.
    #[non_exhaustive]
    AddStaff { practice: String, staff: Vec<(String, f64)> },
    /// A `practice` loses such `staff`.
    #[non_exhaustive]
    RemoveStaff { practice: String, staff: Vec<(String, f64)> },
    /// New housing is built.
    Build(Estate),
}

/// A practice that a [`RegionChange`] opens.
#[derive(Clone, Debug, PartialEq)]
pub struct NewPractice {
    /// No other practice or physician has it.
    pub id: String,
    /// Its site.
    pub location: Location,
    /// When it is open.
    pub opening_hours: OpeningHours,
    /// Roles and their full-time equivalents. If there are none, one GP works all its hours.
    pub staff: Vec<(String, f64)>,
    /// What else an item of `physicians.list` may have, such as a name.
    pub(super) details: Map<String, Value>,
}

/// New housing, into which people move evenly over some years.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estate {
    /// Where it is.
    pub location: Location,
    /// How many move in, children included.
    pub people: u32,
    /// How long that takes.
    pub years: f64,
    /// The shares of the age classes and of [`CHILDREN`](Self::CHILDREN); empty for the region's.
    pub ages: BTreeMap<String, f64>,
}

impl Estate {
    /// Among the `ages`, the name of those who are too young to be patients.
    pub const CHILDREN: &str = "children";
}

impl NewPractice {
    /// The practice that a row of a physicians' table describes.
    pub(crate) fn of_row(row: &Site) -> Self {
        let heads = (row.team.is_empty() && row.physicians != 1).then_some(row.physicians);
        let [scheduling, treatment, admission] = &row.strategies;
        let details = [
            ("name", json!(Some(&row.name).filter(|name| !name.is_empty()))),
            ("physicians", json!(heads)),
            ("scheduling", json!(scheduling)),
            ("treatment", json!(treatment)),
            ("admission", json!(admission)),
        ];
        let given = details.into_iter().filter(|(_, value)| !value.is_null());
        Self {
            id: row.id.clone(),
            location: row.location,
            opening_hours: row.hours.clone(),
            staff: row.team.clone(),
            details: given.map(|(key, value)| (key.into(), value)).collect(),
        }
    }

    fn list_item(&self) -> Value {
        let Location { lat, lon } = self.location;
        let mut item =
            json!({"id": self.id, "lat": lat, "lon": lon, "opening_hours": self.opening_hours});
        self.details.iter().for_each(|(key, value)| item[key] = value.clone());
        self.staff.iter().for_each(|(role, fte)| item["staff"][role] = json!(fte));
        item
    }
}

impl RegionChange {
    /// What `physicians.without` asks for. The id of a team closes it; any other is one clinician's.
    pub(crate) fn of_without(
        settings: &Settings,
        is_team: impl Fn(&str) -> bool,
    ) -> Result<Vec<Self>> {
        let ids: Vec<String> = settings.section(WITHOUT)?.unwrap_or_default();
        let change = |id: String| match is_team(&id) {
            true => Self::Close { practice: id, successor: None },
            false => Self::Retire { physician: id },
        };
        Ok(ids.into_iter().map(change).collect())
    }

    /// What `physicians.extra_staff` asks for.
    pub(crate) fn of_extra_staff(settings: &Settings) -> Result<Vec<Self>> {
        let extra: BTreeMap<String, _> = settings.section(EXTRA_STAFF)?.unwrap_or_default();
        let change =
            |(practice, staff)| Self::AddStaff { practice, staff: staffing([None; 3], staff) };
        Ok(extra.into_iter().map(change).collect())
    }

    /// The staff who join an existing practice by this change, with that practice's id.
    pub(crate) fn added_staff(&self) -> Option<(&String, &Staffing)> {
        let Self::AddStaff { practice, staff } = self else { return None };
        Some((practice, staff))
    }

    /// Whether `clinician` leaves by this change.
    pub(crate) fn removes(&self, clinician: &PhysicianSpec) -> bool {
        match self {
            Self::Close { practice, .. } => clinician.practice() == practice,
            Self::Retire { physician } => clinician.id == *physician,
            _ => false,
        }
    }
}

/// The keys and their new values by which `changes` hold from the start of a run, in a scenario
/// that has these `settings` and `clinicians`. Keys exist for opening, leaving and added staff.
pub(crate) fn as_settings(
    changes: &[RegionChange],
    settings: &Settings,
    clinicians: &[PhysicianSpec],
) -> Vec<(&'static str, Value)> {
    let (mut opened, mut extra) = (Vec::new(), Value::Null);
    for change in changes {
        match change {
            RegionChange::Open(new) => opened.push(new.list_item()),
            RegionChange::AddStaff { practice, staff } => {
                for (role, fte) in staff {
                    let given = || settings.get(EXTRA_STAFF)?[practice][role].as_f64();
                    let sum = &mut extra[practice][role];
                    *sum = json!(sum.as_f64().or_else(given).unwrap_or(0.0) + fte);
                }
            }
            RegionChange::Close { successor: None, .. } | RegionChange::Retire { .. } => {}
            _ => unreachable!("only a timeline can make the change {change:?}"),
        }
    }
    let leaving = clinicians.iter().filter(|it| changes.iter().any(|change| change.removes(it)));
    let lists = [(LIST, opened), (WITHOUT, leaving.map(|it| json!(it.id)).collect())];
    let extended = lists.into_iter().filter(|(_, more)| !more.is_empty()).map(|(key, more)| {
        let given = settings.get(key).and_then(Value::as_array).into_iter().flatten();
        (key, given.cloned().chain(more).collect())
    });
    extended.chain((!extra.is_null()).then_some((EXTRA_STAFF, extra))).collect()
}
