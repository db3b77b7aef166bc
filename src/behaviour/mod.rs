//! Optional behaviours, written against the public API alone.

use bevy_app::App;

/// Adds every built-in behaviour; each stays off unless the scenario asks for it.
pub(crate) fn plugin(_app: &mut App) {}
