//! Where a patient lives and is registered.

use bevy_ecs::lifecycle::HookContext;
use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;

use super::practice::Practice;
use crate::engine::time::Time;
use crate::model::roster::{PracticeNumber, Roster};
use crate::scenario::balance::Choice;
use crate::scenario::homes::Address;
use crate::scenario::place::Location;
use crate::scenario::region::PatientSpec;

/// A patient's place on a practice's list. Without lists nobody has one.
#[derive(Component)]
#[component(on_despawn = leave_list)]
pub struct Registration {
    pub(crate) home: Location,
    /// A position in the region's cells.
    pub(crate) cell: u32,
    pub(crate) work: Option<Box<Address>>,
    pub(crate) practice: Option<PracticeNumber>,
    /// The entrance that they had before the scenario changed any, or `Choice::MAX`.
    pub(crate) former: Choice,
    /// When they will get through to the practice, or `Time::NEVER`.
    pub(crate) calls: Time,
}

impl Registration {
    pub(crate) fn none(spec: &PatientSpec) -> Self {
        Self {
            home: spec.location,
            cell: spec.cell,
            work: None,
            practice: None,
            former: Choice::MAX,
            calls: Time::NEVER,
        }
    }

    /// The [number](crate::plugin::Practice::number) of their practice.
    pub fn practice(&self) -> Option<usize> {
        self.practice.map(PracticeNumber::index)
    }

    /// When they will ask for an acute appointment, if they are waiting for the practice to open.
    pub fn next_call(&self) -> Option<Time> {
        (self.calls != Time::NEVER).then_some(self.calls)
    }
}

/// A patient whom a plugin despawns is on no list.
fn leave_list(mut world: DeferredWorld<'_>, context: HookContext) {
    let practice = world.get::<Registration>(context.entity).and_then(|it| it.practice);
    let entity = practice.map(|practice| world.resource::<Roster>().team(practice).entity);
    if let Some(mut practice) = entity.and_then(|entity| world.get_mut::<Practice>(entity)) {
        practice.list_size = practice.list_size.saturating_sub(1);
    }
}
