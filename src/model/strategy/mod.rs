//! How physicians give out appointments, admit patients and order their treatment.

pub(crate) mod admission;
pub(crate) mod ibfi;
pub(crate) mod scheduling;
pub(crate) mod treatment;
pub(crate) mod visit;

use std::collections::BTreeMap;

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::tuning::chosen::{Chosen, ChosenAdmission, ChosenScheduling, ChosenTreatment};
use crate::scenario::hours::OpeningHours;
use crate::scenario::parameters::Parameters;
use crate::scenario::region::PhysicianSpec;
use crate::scenario::section::read_parameters;
use admission::PriorityThreshold;
use ibfi::Ibfi;
use treatment::Pfcfs;

pub(crate) type Maker<S> = Box<dyn Fn(&OpeningHours) -> S + Send + Sync>;

/// What makes each strategy for a physician with given hours, by its name.
#[derive(Resource, Default)]
pub(crate) struct Strategies {
    pub scheduling: BTreeMap<String, Maker<ChosenScheduling>>,
    pub treatment: BTreeMap<String, Maker<ChosenTreatment>>,
    pub admission: BTreeMap<String, Maker<ChosenAdmission>>,
}

/// Adds the three strategies of the paper.
pub(crate) fn plugin(app: &mut App) {
    let world = app.world_mut();
    let mut strategies = Strategies::default();
    if let Some(ibfi) = read_parameters::<Ibfi>(world, "strategies.ibfi") {
        strategies
            .scheduling
            .insert("ibfi".into(), Box::new(move |hours| Chosen::Paper(ibfi.book(hours))));
    }
    if let Some(pfcfs) = read_parameters::<Pfcfs>(world, "strategies.pfcfs") {
        strategies
            .treatment
            .insert("pfcfs".into(), Box::new(move |_| Chosen::Paper(pfcfs.queue())));
    }
    if let Some(pt) = read_parameters::<PriorityThreshold>(world, "strategies.pt") {
        strategies.admission.insert("pt".into(), Box::new(move |_| Chosen::Paper(pt.reception())));
    }
    world.insert_resource(strategies);
}

impl Strategies {
    /// An empty book for a physician who works `hours`, with the slots of their role.
    pub(crate) fn book(
        &self,
        spec: &PhysicianSpec,
        hours: &OpeningHours,
        parameters: &Parameters,
    ) -> ChosenScheduling {
        let slot_minutes = parameters.role(spec.role()).and_then(|(_, role)| role.slot_minutes);
        let hours = hours.clone().with_slot_length(slot_minutes.map(|minutes| minutes.span()));
        self.scheduling[&spec.scheduling](&hours)
    }
}
