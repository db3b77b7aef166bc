//! A Bevy system that does not advance the world's change tick.
//!
//! Bevy advances it atomically on every call, which makes the processor wait for all the memory
//! traffic that the lookahead has just started. A handler whose one parameter is [`Pinned`] never
//! looks at ticks, so it can do without.

#![allow(unsafe_code)]

use bevy_ecs::change_detection::{CheckChangeTicks, Tick};
use bevy_ecs::prelude::*;
use bevy_ecs::system::{BoxedSystem, RunSystemError, SystemAccess, SystemStateFlags};
use bevy_ecs::world::DeferredWorld;
use bevy_ecs::world::unsafe_world_cell::UnsafeWorldCell;
use bevy_utils::prelude::DebugName;

use super::pinned::{Memo, Pin, Pinned};

struct Tickless<I: 'static, P: Pin, F> {
    function: F,
    /// The same function as Bevy would run it, which knows its access.
    usual: BoxedSystem<In<I>>,
    memo: Option<Memo<P>>,
}

/// Makes a system of `function`.
pub(crate) fn tickless<I: 'static, P: Pin, F>(function: F) -> impl System<In = In<I>, Out = ()>
where
    F: Fn(In<I>, Pinned<'_, '_, P>) + Copy + Send + Sync + 'static,
{
    let usual = IntoSystem::into_system(move |input: In<I>, pinned: Pinned<'_, '_, P>| {
        function(input, pinned)
    });
    Tickless { function, usual: Box::new(usual), memo: None }
}

impl<I: 'static, P: Pin, F> System for Tickless<I, P, F>
where
    F: Fn(In<I>, Pinned<'_, '_, P>) + Send + Sync + 'static,
{
    type In = In<I>;
    type Out = ();

    fn name(&self) -> DebugName {
        DebugName::type_name::<F>()
    }

    fn flags(&self) -> SystemStateFlags {
        SystemStateFlags::empty()
    }

    #[inline(always)]
    unsafe fn run_unsafe(
        &mut self,
        input: I,
        world: UnsafeWorldCell<'_>,
    ) -> Result<(), RunSystemError> {
        let memo = self.memo.as_mut().expect("the system has been initialised");
        // SAFETY: The caller passes the world of `initialize`, with the access returned there.
        let pinned = unsafe { memo.fetch(world) };
        (self.function)(In(input), pinned);
        Ok(())
    }

    fn apply_deferred(&mut self, _: &mut World) {}

    fn queue_deferred(&mut self, _: DeferredWorld<'_>) {}

    fn initialize(&mut self, world: &mut World) -> SystemAccess {
        self.memo = Some(Memo::new(world));
        self.usual.initialize(world)
    }

    fn check_change_tick(&mut self, _: CheckChangeTicks) {}

    fn get_last_run(&self) -> Tick {
        self.usual.get_last_run()
    }

    fn set_last_run(&mut self, last_run: Tick) {
        self.usual.set_last_run(last_run);
    }
}
