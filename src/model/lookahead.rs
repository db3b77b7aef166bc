//! Fetches the patients of the next events into the cache. It changes no result.

use bevy_app::App;

use super::agents::Agents;
use super::events::{Arrival, FollowUp, Onset, Recovery};
use super::onset::Morbidity;
use crate::engine::dispatch::Dispatcher;
use crate::engine::held::Held;
use crate::engine::pinned::{Pinned, Write};
use crate::engine::prefetch::{prefetch, prefetch_all};
use crate::engine::queue::entity_of;

pub(super) fn plugin(app: &mut App) {
    let held = Held::new(fetch_ahead, app.world_mut());
    app.world_mut().resource_mut::<Dispatcher>().lookahead = Some(held);
}

fn fetch_ahead(mut agents: Agents, mut morbidity: Pinned<Write<Morbidity>>) {
    let morbidity = morbidity.get();
    let (mut patients, care) = agents.split();
    let queue = &*care.queue;
    let onset = queue.kind::<Onset>();
    let about_patients =
        [onset, queue.kind::<Recovery>(), queue.kind::<FollowUp>(), queue.kind::<Arrival>()];
    let (near, far) = queue.buckets.staged();
    for entry in far.iter().filter(|entry| about_patients.contains(&entry.kind())) {
        let patient = patients.get(entity_of(*entry));
        prefetch(patient.illnesses);
        prefetch(patient.appointments);
        prefetch(patient.whereabouts);
        prefetch(patient.ratings);
        prefetch(patient.habits);
        if entry.kind() == onset {
            prefetch(&morbidity.coming[entry.token() as usize]);
        }
    }
    for entry in near.iter().filter(|entry| about_patients.contains(&entry.kind())) {
        prefetch_all(&patients.get(entity_of(*entry)).ratings.considered);
    }
}
