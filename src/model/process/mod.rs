//! The rules, one file for each section of `docs/background/model.md`.
//!
//! A rule is a method of [`Model`](super::context::Model), or a handler: a function that takes
//! one kind of event. One acute illness passes through these, in this order:
//!
//! | File | What happens |
//! |---|---|
//! | `incidence` | It is drawn, a week ahead |
//! | `illness` | It begins, and the patient seeks care |
//! | `appointments`, or with lists `access` | They ask for a slot |
//! | `walk_in` | Without one, `access::when_refused` sends them to pick a session |
//! | `arrival` | They are admitted or turned away |
//! | `treatment` | They are called in, and released |
//! | `aftercare` | They come back while it lasts |
//! | `illness` | It ends; one without a duration ends in `treatment` |
//!
//! `cargo test --lib model` holds the rules against hand-worked cases. A changed rule changes the
//! stored results too: see `tests/released/results.rs`.

mod access;
mod aftercare;
mod appointments;
mod arrival;
pub(crate) mod consideration;
mod illness;
pub(crate) mod incidence;
pub(super) mod lives;
pub(crate) mod ratings;
pub(crate) mod registration;
mod sessions;
pub(super) mod staff_changes;
mod treatment;
pub(crate) mod walk_in;

use bevy_app::App;

use super::agents::morbidity::Morbidity;
use super::context::{on_patient_event, on_physician_event};
use crate::engine::dispatch::add_handler;

/// Adds the handlers. Their order here is the order of events that have the same time.
pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<Morbidity>().init_resource::<staff_changes::Announced>();
    let world = app.world_mut();
    add_handler(world, staff_changes::change_staff);
    on_physician_event(world, treatment::release);
    on_physician_event(world, treatment::end_break);
    on_physician_event(world, sessions::close);
    on_physician_event(world, sessions::open);
    on_patient_event(world, illness::recover);
    on_patient_event(world, illness::fall_ill);
    on_patient_event(world, aftercare::follow_up);
    on_patient_event(world, arrival::arrive);
    on_patient_event(world, access::call_practice);
}
