//! A practice: its clinicians, its sites, and where people join its list.

use super::hours::OpeningHours;
use super::place::Location;
use crate::engine::time::Span;

/// A practice as a run begins. The split and the run's entities are made from it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct PracticeSpec {
    pub id: String,
    /// For display; may be empty.
    pub name: String,
    /// Where it sees patients; never empty.
    pub sites: Vec<Location>,
    /// Positions in the run's staff.
    pub clinicians: Vec<usize>,
    /// The weekly hours of all who practise; zero while it is closed.
    pub hours: Span,
}

/// One site of a practice.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Premises {
    /// Its id, unless it is the main site.
    pub branch: Option<String>,
    pub location: Location,
    pub hours: OpeningHours,
}

/// What people choose among when they register. A practice has one entrance until it moves, merges
/// or takes over a list. Then the old entrances stay, so that nobody else changes their practice.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Entrance {
    /// That of the practice whose random draws and observed list it has.
    pub id: String,
    pub sites: Vec<Location>,
    /// Its part of the weekly hours of its practice's clinicians; zero while that is closed.
    pub hours: Span,
    /// The id of the practice whose list it leads to.
    pub list: String,
    /// If not, it only keeps the patients whom it has.
    pub takes_new: bool,
    /// Whether it stands for a new site of the entrance with the same id, and so has no patients yet.
    pub is_new_site: bool,
}

impl Entrance {
    /// The one entrance of a practice.
    pub(crate) fn of(practice: &str, sites: Vec<Location>, hours: Span) -> Self {
        let (id, list) = (practice.into(), practice.into());
        Self { id, sites, hours, list, takes_new: true, is_new_site: false }
    }

    /// Whether the two are one entrance, perhaps at different times.
    pub(crate) fn is(&self, other: &Self) -> bool {
        self.id == other.id
            && self.is_new_site == other.is_new_site
            && (!self.is_new_site || self.sites == other.sites)
    }
}
