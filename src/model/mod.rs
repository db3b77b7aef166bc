//! The model: its components, and one small plugin for each process.

pub(crate) mod agents;
mod arrival;
mod booking;
pub(crate) mod calendar;
pub(crate) mod care;
mod consideration;
pub(crate) mod decisions;
mod events;
mod follow_up;
pub(crate) mod incidence;
mod lookahead;
pub(crate) mod morbidity;
pub(crate) mod neighbourhood;
pub(crate) mod notices;
mod onset;
pub(crate) mod patient;
pub(crate) mod physician;
mod recovery;
pub(crate) mod roster;
pub(crate) mod rules;
mod scale;
mod session;
pub(crate) mod spawn;
pub(crate) mod staff;
pub(crate) mod strategy;
#[cfg(test)]
mod tests;
mod treatment;
mod upheaval;
mod walk_in;
pub(crate) mod walk_in_search;

use bevy_app::App;

/// Adds the processes. Their order here is the order of events that have the same time.
pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((
        upheaval::plugin,
        treatment::plugin,
        session::plugin,
        recovery::plugin,
        onset::plugin,
        follow_up::plugin,
        arrival::plugin,
    ));
}
