//! Optional behaviours and further strategies, written against the public API alone.

pub(crate) mod accumulating_priority;
mod admit_all;
mod bailey_welch;
mod breaks;
mod fcfs;
mod holidays;
mod longer_hours;
mod mobile_unit;
mod no_shows;
mod same_day_slots;
mod seasonal;
mod telemedicine;
mod timeline;
mod treatment_effect;

use crate::plugin::*;

/// Adds every built-in behaviour; each stays off unless the scenario asks for it.
pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((
        same_day_slots::plugin,
        bailey_welch::plugin,
        accumulating_priority::plugin,
        fcfs::plugin,
        admit_all::plugin,
    ));
    // Each of the first four sees the physicians that those before it have added.
    app.add_plugins((
        longer_hours::plugin,
        mobile_unit::plugin,
        timeline::plugin,
        holidays::plugin,
        breaks::plugin,
        no_shows::plugin,
        seasonal::plugin,
        telemedicine::plugin,
        treatment_effect::plugin,
    ));
}
