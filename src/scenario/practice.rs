//! A practice: an id, its sites and its clinicians.

use super::place::Location;
use crate::engine::time::Span;

/// A practice as a run begins. Registration, the split and the run's entities are all made from it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct PracticeSpec {
    pub id: String,
    /// For display; may be empty.
    pub name: String,
    /// Where it sees patients; never empty.
    pub sites: Vec<Location>,
    /// Positions in the run's staff. An observed list needs none.
    pub clinicians: Vec<usize>,
    /// The weekly hours of all who practise; zero while it is closed.
    pub hours: Span,
}
