//! The settings of registered lists, and what has been observed of a region's lists.

use serde::Deserialize;

use super::place::{Km, Location};
use super::practice::Entrance;
use crate::engine::time::{Minutes, Years};

/// The section `registration`. The four terms of the utility were fitted to the registrations
/// of north-east England.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Registration {
    pub size_exponent: f64,
    pub distance_decay: f64,
    pub distance_exponent: f64,
    pub crowding_exponent: f64,
    /// The least crowding that counts, so that an empty practice does not draw everyone.
    pub crowding_floor: f64,
    /// Of the patients, those who choose anew in a year.
    pub switch_share: f64,
    /// Of those whom a newly opened practice would win, those who come over in a year.
    pub opening_share: f64,
    pub rating_half_life_years: Option<Years>,
    /// How many other practices a walk-in who was turned away may try.
    pub neighbours: u32,
    pub match_list_sizes: bool,
    /// Observed registrations.
    pub file: Option<String>,
    /// If not, lists are those of the practices as their rows give them, and only a practice that
    /// opens or closes moves anyone.
    pub follows_staff: bool,
    /// Where lists do not follow staff: the most patients for each hour of a new practice, as a
    /// multiple of the region's.
    pub new_list_limit: f64,
}

impl Default for Registration {
    fn default() -> Self {
        Self {
            size_exponent: 0.54,
            distance_decay: 2.39,
            distance_exponent: 0.57,
            crowding_exponent: 1.81,
            crowding_floor: 0.5,
            switch_share: 0.1,
            opening_share: 0.4,
            rating_half_life_years: Some(Years(2.0)),
            neighbours: 2,
            match_list_sizes: true,
            file: None,
            follows_staff: true,
            new_list_limit: 1.0,
        }
    }
}

/// The section `access`: requests wait for the practice to open, and the refused have a choice.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Access {
    /// `None` is what the other three shares leave.
    pub ask_again: Option<f64>,
    pub elsewhere: f64,
    pub give_up: f64,
    pub walk_in: f64,
    /// The share of requests for which the patient would take a hub's slot.
    pub hub_uptake: f64,
    /// Those who wait for the practice to open get through within this time.
    pub opening_rush_minutes: Minutes,
}

impl Default for Access {
    fn default() -> Self {
        Self {
            ask_again: None,
            elsewhere: 0.0,
            give_up: 0.0,
            walk_in: 0.0,
            hub_uptake: 1.0,
            opening_rush_minutes: Minutes(30.0),
        }
    }
}

/// The section `urgent_care`: the nearer it is, the more of the refused go there.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct UrgentCare {
    pub sites: Vec<Location>,
    /// The travel distance at which the share is `access.elsewhere`.
    pub usual_km: Km,
    /// The share halves with each such distance beyond that.
    pub halving_km: Km,
}

impl Default for UrgentCare {
    fn default() -> Self {
        Self { sites: Vec::new(), usual_km: Km(7.0), halving_km: Km(15.0) }
    }
}

/// The practices as they were when their lists were counted, before the scenario changed any.
#[derive(Clone, Debug, Default)]
pub(crate) struct ObservedLists {
    /// Empty if nothing has been counted and lists follow staff.
    pub practices: Vec<Entrance>,
    /// For each practice, if any has one and there are no `registrations`.
    pub list_sizes: Vec<Option<f64>>,
    /// In the order of cells and then of practices.
    pub registrations: Vec<Flow>,
}

/// The patients of one cell who are registered with one practice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Flow {
    /// A position in the region's cells.
    pub cell: u32,
    /// A position in [`ObservedLists::practices`].
    pub practice: u32,
    pub patients: f64,
}
