//! One clinician at one site.

use super::hours::OpeningHours;
use super::place::Location;
use super::practice::Premises;
use crate::engine::time::Span;

/// The role of every physician who is given none.
pub(crate) const GP: &str = "gp";

/// What one clinician of this `role` is called in a sentence.
pub(crate) fn role_in_words(role: &str) -> String {
    match role {
        GP => "GP".into(),
        "other" => "other clinician".into(),
        role => role.replace('_', " "),
    }
}

/// One physician or other clinician, as a scenario or a plugin describes them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PhysicianSpec {
    /// Unique in the region. Patients' random draws about the physician are keyed by it.
    pub id: String,
    /// For display; may be empty.
    pub name: String,
    /// Where the practice is.
    pub location: Location,
    /// When it is open; never empty.
    pub hours: OpeningHours,
    /// The name of the appointment scheduling strategy.
    pub scheduling: String,
    /// The name of the treatment strategy.
    pub treatment: String,
    /// The name of the admission strategy.
    pub admission: String,
    /// `None` for one whose id is their practice's.
    pub(crate) practice: Option<String>,
    /// `None` for a GP.
    pub(crate) role: Option<String>,
    /// The site's, for a member of a team, who may work only some of them.
    pub(crate) site_hours: Option<OpeningHours>,
    pub(crate) retires: Option<u32>,
    /// The id of the site, unless it is the practice's main one.
    pub(crate) branch: Option<String>,
    /// The weekly hours of a full-timer, for one who is shared among several sites.
    pub(crate) full_time: Option<Span>,
    /// The full-time equivalents that are paid for. With `None`, the physician counts as one.
    pub(crate) fte: Option<f64>,
    /// The id that they had before they moved, or that of the clinician whose place they took.
    pub(crate) former_id: Option<String>,
    /// Tells the draws about a clinician's sites apart. With `None`, their entries are counted.
    pub(crate) place: Option<u64>,
}

impl PhysicianSpec {
    /// A physician without a name who uses the paper's strategies: IBFI, PFCFS and PT.
    pub fn new(id: impl Into<String>, location: Location, hours: OpeningHours) -> Self {
        Self {
            id: id.into(),
            name: String::new(),
            location,
            hours,
            scheduling: "ibfi".into(),
            treatment: "pfcfs".into(),
            admission: "pt".into(),
            practice: None,
            role: None,
            site_hours: None,
            retires: None,
            branch: None,
            full_time: None,
            fte: None,
            former_id: None,
            place: None,
        }
    }

    /// The name to key random draws about them by. It is their id, but one who moves to another
    /// practice or succeeds someone keeps the earlier id here, so that comparisons stay paired.
    pub fn stream_id(&self) -> &str {
        self.former_id.as_deref().unwrap_or(&self.id)
    }

    /// The id of the branch at which they work, or else that of their practice.
    pub fn site_id(&self) -> &str {
        self.branch.as_deref().unwrap_or(self.practice())
    }

    pub(crate) fn premises(&self) -> Premises {
        Premises {
            branch: self.branch.clone(),
            location: self.location,
            hours: self.opening_hours().clone(),
        }
    }

    /// So many physicians who each work all the hours of this one. The first keeps the id, and so
    /// the same patients, when a colleague joins.
    pub(crate) fn heads(&self, count: u32) -> impl Iterator<Item = Self> {
        (1..=count).map(|number| match number {
            1 => self.clone(),
            _ => Self {
                id: format!("{}/{number}", self.id),
                practice: Some(self.id.clone()),
                ..self.clone()
            },
        })
    }

    /// The id of their practice: that of their row in the physicians' table.
    pub fn practice(&self) -> &str {
        self.practice.as_deref().unwrap_or(&self.id)
    }

    /// A name under the scenario's `roles`; `gp` unless they belong to a team.
    pub fn role(&self) -> &str {
        self.role.as_deref().unwrap_or(GP)
    }

    /// The year in the column `retires` of their row.
    pub fn retires(&self) -> Option<u32> {
        self.retires
    }

    /// Another clinician of the same practice, role and hours, who has no year to retire in.
    pub fn colleague(&self, id: &str) -> Self {
        Self {
            id: id.into(),
            practice: Some(self.practice().into()),
            retires: None,
            former_id: None,
            ..self.clone()
        }
    }

    /// When their practice is open. A member of a team may work only some of these hours.
    pub fn opening_hours(&self) -> &OpeningHours {
        self.site_hours.as_ref().unwrap_or(&self.hours)
    }

    /// Their practice, as one physician who works all its hours.
    pub(crate) fn site(&self) -> Self {
        let hours = self.opening_hours().clone();
        Self {
            id: self.practice().into(),
            hours,
            practice: None,
            role: None,
            site_hours: None,
            full_time: None,
            fte: None,
            former_id: None,
            place: None,
            ..self.clone()
        }
    }
}
