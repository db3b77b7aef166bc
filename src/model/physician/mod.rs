//! The components of a physician.

pub(crate) mod round;
pub(crate) mod tally;
pub(crate) mod waiting_room;

use bevy_ecs::prelude::*;

use super::roster::PhysicianNumber;
use crate::engine::rows::Components;
use crate::model::strategy::chosen::ChosenScheduling;
use crate::scenario::region::PhysicianSpec;

/// What handlers use of a physician.
pub(crate) type PhysicianData =
    Components<(waiting_room::WaitingRoom, Book, tally::Workload, tally::Tally, round::Round)>;

/// Marks a physician, and holds how they were described at the start of the run.
#[derive(Component)]
#[component(immutable)]
pub struct Physician {
    pub(crate) number: PhysicianNumber,
    pub(crate) spec: PhysicianSpec,
}

impl Physician {
    /// The position in the [`Staff`](crate::plugin::Staff), from 0.
    pub fn number(&self) -> usize {
        self.number.index()
    }

    /// Id, name, place, first hours and strategies.
    pub fn spec(&self) -> &PhysicianSpec {
        &self.spec
    }
}

/// The appointments that a physician has given out.
#[derive(Component)]
pub(crate) struct Book(pub ChosenScheduling);
