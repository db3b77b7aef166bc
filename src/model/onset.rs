//! A patient falls ill, and seeks care.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::agents::Agents;
use super::booking::Wish;
use super::events::{Onset, OnsetToken, Recovery};
use super::morbidity::Morbidity;
use super::notices::FellIll;
use crate::engine::dispatch::add_pinned_handler;
use crate::engine::queue::Due;
use crate::model::strategy::scheduling::Purpose;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Morbidity>();
    add_pinned_handler(app.world_mut(), fall_ill);
}

#[inline(always)]
fn fall_ill(In(onset): In<Due<Onset>>, mut agents: Agents) {
    let (mut patients, mut care) = agents.split();
    let patient = &mut patients.get(onset.entity);
    let illness =
        patient.illnesses.contract(care.morbidity.coming[OnsetToken(onset.token).position()]);
    care.morbidity.counts.begun += 1;
    care.queue.schedule(
        illness.ends,
        Due::<Recovery>::new(patient.entity).with_token(illness.id.0.into()),
    );
    care.notify(|| FellIll { patient: onset.entity, illness });
    if !patient.whereabouts.is_about_to_be_seen() {
        care.seek_acute_care(
            patient,
            Wish { purpose: Purpose::Initial, after: None, willingness: illness.willingness() },
        );
    }
}
