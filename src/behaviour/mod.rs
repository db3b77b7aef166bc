//! Optional behaviours and further strategies, written against the public API alone.

#[macro_use]
mod settings;

pub(crate) mod accumulating_priority;
mod admit_all;
mod bailey_welch;
mod booking_service;
mod breaks;
mod commuters;
mod demography;
mod demography_settings;
mod fcfs;
mod holidays;
mod housing;
mod illness_history;
mod longer_hours;
mod mobile_unit;
mod no_shows;
mod partial_treatment;
mod projection;
mod recall;
mod residents;
mod retirement;
mod seasonal;
mod sex;
mod telemedicine;
mod treatment_effect;
mod triage;
mod vital_rates;

use crate::plugin::*;

/// The behaviours through which practices meet. A run with one of them has no exact parts, and
/// `tests/study/reuse.rs` shows that a run with any other does.
pub(crate) const COUPLING: [&str; 4] =
    ["booking_service", "commuters", "demography", "mobile_unit"];

/// Adds the further strategies, and the behaviours whose physicians the timeline can name.
pub(crate) fn before_timeline(app: &mut App) {
    app.add_plugins((
        bailey_welch::plugin,
        accumulating_priority::plugin,
        fcfs::plugin,
        admit_all::plugin,
    ));
    app.add_plugins((longer_hours::plugin, mobile_unit::plugin));
}

/// Adds all other built-in behaviours; each stays off unless the scenario asks for it.
pub(crate) fn plugin(app: &mut App) {
    // The holidays see the physicians that demography has added.
    app.add_plugins((
        housing::plugin,
        demography::plugin,
        holidays::plugin,
        breaks::plugin,
        no_shows::plugin,
        seasonal::plugin,
        telemedicine::plugin,
        treatment_effect::plugin,
        illness_history::plugin,
        partial_treatment::plugin,
        sex::plugin,
        commuters::plugin,
    ));
    app.add_plugins((triage::plugin, booking_service::plugin, recall::plugin));
}
