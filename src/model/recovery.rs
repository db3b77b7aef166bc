//! An acute illness ends by itself.

use bevy_app::App;
use bevy_ecs::prelude::*;
use rand::RngExt;

use super::agents::Agents;
use super::events::Recovery;
use super::follow_up::cancel_reminder;
use super::notices::Recovered;
use super::patient::habits::Habits;
use super::patient::illnesses::{IllnessId, Stage};
use crate::engine::dispatch::add_pinned_handler;
use crate::engine::queue::Due;
use crate::engine::time::Time;
use crate::model::strategy::visit::VisitKind;

pub(super) fn plugin(app: &mut App) {
    add_pinned_handler(app.world_mut(), recover);
}

#[inline(always)]
fn recover(In(recovery): In<Due<Recovery>>, mut agents: Agents) {
    let (mut patients, mut care) = agents.split();
    let patient = &mut patients.get(recovery.entity);
    let position = patient.illnesses.position(IllnessId(recovery.token as u16));
    let illness = patient.illnesses.remove(position.expect("only this event ends it"));
    debug_assert!(illness.stage != Stage::Reminding, "no reminder is queued past the end");
    care.morbidity.counts.ended += 1;
    care.morbidity.counts.ended_untreated += u64::from(!illness.was_treated());
    care.notify(|| Recovered { patient: recovery.entity, illness });
    if !patient.illnesses.acute.is_empty() {
        return;
    }
    patient.whereabouts.emergency = false;
    care.drop_acute_walk_in(patient);
    let Habits { stream, age_class, .. } = &mut patient.whereabouts.habits;
    if patient.appointments.acute.is_some()
        && stream.random::<f64>() < care.rules.cancel_probability[usize::from(*age_class)]
    {
        care.cancel_appointment(patient, VisitKind::Acute);
    }
}

/// Moves the end of an illness, and with it the question whether a reminder is needed.
pub(super) fn move_recovery(
    In((entity, id, ends)): In<(Entity, IllnessId, Time)>,
    mut agents: Agents,
) {
    let (mut patients, mut care) = agents.split();
    let patient = &mut patients.get(entity);
    let Some(position) = patient.illnesses.position(id) else { return };
    let recovery = Due::<Recovery>::new(entity).with_token(id.0.into());
    let before = patient.illnesses.acute[position];
    care.queue.cancel(before.ends, recovery);
    patient.illnesses.acute[position].ends = care.queue.schedule(ends, recovery);
    if before.was_treated() {
        cancel_reminder(care.queue, entity, &before, patient.illnesses.last_treated);
        care.remind(patient, position);
    }
}
