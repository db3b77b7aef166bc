//! Systems that are initialised once and then called directly, without a schedule.

use std::time::Instant;

use bevy_ecs::prelude::*;
use bevy_ecs::system::{BoxedSystem, RunSystemError, SystemAccess, SystemInput};

use super::pinned::Layout;
use super::stopwatch::SystemTimes;

/// What must be known to call a system.
pub(super) struct Caller {
    pub name: String,
    /// For a system with commands or with the whole world, which may rearrange it.
    layout: Option<Layout>,
}

impl Caller {
    pub(super) fn initialize(system: &mut impl System, world: &mut World) -> Self {
        let exclusive = matches!(system.initialize(world), SystemAccess::Exclusive);
        let layout = world.get_resource_or_init::<Layout>().clone();
        Self {
            name: system.name().to_string(),
            layout: (exclusive || system.has_deferred()).then_some(layout),
        }
    }

    #[inline(always)]
    pub(super) fn call<S: System<Out = ()> + ?Sized>(
        &self,
        system: &mut S,
        input: SystemIn<'_, S>,
        world: &mut World,
    ) {
        match &self.layout {
            None => {
                if let Err(error) = system.run_without_applying_deferred(input, world) {
                    self.fail(error);
                }
            }
            Some(layout) => self.call_rearranging(layout, system, input, world),
        }
    }

    #[inline(never)]
    fn call_rearranging<S: System<Out = ()> + ?Sized>(
        &self,
        layout: &Layout,
        system: &mut S,
        input: SystemIn<'_, S>,
        world: &mut World,
    ) {
        let _loose = layout.loosen();
        if let Err(error) = system.run(input, world) {
            self.fail(error);
        }
    }

    /// As in a schedule, a system may be skipped, but one that cannot run is a bug.
    #[cold]
    fn fail(&self, error: RunSystemError) {
        if let RunSystemError::Failed(error) = error {
            panic!("the system {} failed: {error}", self.name);
        }
    }
}

pub(super) struct Held<I: SystemInput + 'static> {
    system: BoxedSystem<I>,
    caller: Caller,
    /// While a profile is taken.
    times: Option<SystemTimes>,
}

impl<I: SystemInput + 'static> Held<I> {
    pub(super) fn new<M, S: IntoSystem<I, (), M>>(system: S, world: &mut World) -> Self {
        let mut system = IntoSystem::into_system(system);
        let caller = Caller::initialize(&mut system, world);
        Self { system: Box::new(system), caller, times: world.get_resource().cloned() }
    }

    pub(super) fn run(&mut self, input: I::Inner<'_>, world: &mut World) {
        let start = self.times.as_ref().map(|times| (times, Instant::now()));
        self.caller.call(&mut *self.system, input, world);
        if let Some((times, start)) = start {
            times.laps().add(&self.caller.name, (1, start.elapsed()));
        }
    }
}
