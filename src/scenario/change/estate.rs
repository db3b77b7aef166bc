//! New housing.

use std::collections::BTreeMap;

use super::{Action, Change};
use crate::engine::time::Span;
use crate::scenario::place::Location;

/// The mean size of a household in England at the census of 2021 (Office for National Statistics).
const PEOPLE_PER_HOME: f64 = 2.4;

/// New housing, into which people move evenly over some years.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estate {
    /// Where it is.
    pub location: Location,
    /// How many move in, children included.
    pub people: u32,
    /// When the first move in, counted from the start of the horizon. With `None`, all of them
    /// live there from the start of the run.
    pub begins: Option<Span>,
    /// How long it takes until all have moved in.
    pub years: f64,
    /// The shares of the age classes and of [`CHILDREN`](Self::CHILDREN); empty for the region's.
    pub ages: BTreeMap<String, f64>,
    /// Among the scenario's estates. The draws of its people are keyed by it.
    pub(crate) position: u64,
}

impl Estate {
    /// Among the `ages`, the name of those who are too young to be patients.
    pub const CHILDREN: &str = "children";

    /// Those that `changes` build.
    pub(crate) fn all(changes: &[Change]) -> Vec<Self> {
        let estate = |(position, change): (u64, &Change)| {
            Some(Self {
                location: change.location()?,
                people: change.settlers(),
                begins: change.after(),
                years: change.years.unwrap_or(1.0),
                ages: change.ages.clone().unwrap_or_default(),
                position,
            })
        };
        (0..)
            .zip(changes.iter().filter(|it| it.action == Action::Build))
            .filter_map(estate)
            .collect()
    }
}

impl Change {
    /// How many people move into the housing that it builds.
    pub(crate) fn settlers(&self) -> u32 {
        let in_homes =
            f64::from(self.homes.unwrap_or(0)) * self.people_per_home.unwrap_or(PEOPLE_PER_HOME);
        self.people.unwrap_or(in_homes.round() as u32)
    }
}
