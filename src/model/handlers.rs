//! Which rule handles which kind of event.

use std::any::type_name;

use bevy_app::App;

use super::agents::morbidity::Morbidity;
use super::context::enter;
use super::lists::access;
use super::prelude::*;
use super::process::{aftercare, arrival, illness, prompted, sessions, staff_changes, treatment};
use super::tuning::lookahead;
use super::tuning::vacancies::Vacancies;
use super::warnings::Warnings;
use crate::engine::dispatch::{add_handler, add_staged_handler};
use crate::engine::queue::Due;

/// Adds the handlers. Their order here is the order of events that have the same time.
pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<Morbidity>().init_resource::<staff_changes::Announced>();
    app.init_resource::<Vacancies>()
        .init_resource::<Warnings>()
        .init_resource::<prompted::Prompts>();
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
    on_patient_event(world, prompted::fall_ill_as_given);
}

/// Adds the handler of an event about a patient. It is not called for one who is gone.
fn on_patient_event<E: Event, F>(world: &mut World, handler: F)
where
    F: Fn(&mut Model<'_>, &mut PatientMut<'_>, E) + Send + Sync + 'static,
{
    add_staged_handler(world, type_name::<F>().into(), move |due: Due<E>, stage| {
        let (mut model, mut patients) = enter(stage);
        lookahead::before_event(&mut model, &patients);
        if let Some(mut patient) = patients.get(due.entity) {
            lookahead::before_patient_event(&model, &patient, E::KIND);
            handler(&mut model, &mut patient, E::of_token(due.token));
        }
    });
}

/// Adds the handler of an event about a physician.
fn on_physician_event<E: Event, F>(world: &mut World, handler: F)
where
    F: Fn(&mut Model<'_>, &mut Patients<'_>, Entity, E) + Send + Sync + 'static,
{
    add_staged_handler(world, type_name::<F>().into(), move |due: Due<E>, stage| {
        let (mut model, mut patients) = enter(stage);
        lookahead::before_event(&mut model, &patients);
        handler(&mut model, &mut patients, due.entity, E::of_token(due.token));
        lookahead::after_physician_event(&model, &patients, due.entity);
    });
}
