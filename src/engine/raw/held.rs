//! Systems that are initialised once and then called directly, without a schedule.

use bevy_ecs::prelude::*;
use bevy_ecs::system::{BoxedSystem, RunSystemError, SystemAccess, SystemInput};
use bevy_ecs::world::WorldId;

use super::stage::Stage;

pub(crate) struct Held<I: SystemInput + 'static> {
    pub name: String,
    system: BoxedSystem<I>,
    world: WorldId,
    /// Whether it has commands or the whole world.
    may_rearrange: bool,
}

impl<I: SystemInput + 'static> Held<I> {
    pub(crate) fn new<M>(system: impl IntoSystem<I, (), M>, world: &mut World) -> Self {
        let mut system = Box::new(IntoSystem::into_system(system));
        let is_exclusive = matches!(system.initialize(world), SystemAccess::Exclusive);
        Self {
            name: system.name().to_string(),
            may_rearrange: is_exclusive || system.has_deferred(),
            system,
            world: world.id(),
        }
    }

    /// As in a schedule, a system may be skipped, but one that cannot run is a bug.
    #[inline]
    pub(crate) fn run(&mut self, input: I::Inner<'_>, stage: &mut Stage<'_>) {
        assert!(
            stage.cell().id() == self.world,
            "a plugin has put another world in the run's place"
        );
        let outcome = if self.may_rearrange {
            self.system.run(input, stage.world())
        } else {
            // SAFETY: The system has its own world to itself. Unlike the safe ways to call it,
            // which a hand-written system can override, this gives it no means to rearrange it.
            unsafe { self.system.run_unsafe(input, stage.cell()) }
        };
        if let Err(RunSystemError::Failed(error)) = outcome {
            panic!("the system {} failed: {error}", self.name);
        }
    }
}
