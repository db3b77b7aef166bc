//! Hands each event of a day to the system for its kind.

use bevy_ecs::prelude::*;

use super::buckets::Entry;
use super::held::Caller;
use super::pinned::{Layout, Memo, Write};
use super::queue::{Due, EventQueue, TimedEvent};
use super::stopwatch::{Sampler, SystemTimes};

type Call = Box<dyn FnMut(Entry, &mut World) + Send + Sync>;

/// A system that is called for events, many million times in a run.
pub(crate) struct Handler {
    pub event: &'static str,
    pub system: String,
    /// While a profile is taken.
    pub sampler: Option<Sampler>,
    call: Call,
}

impl Handler {
    fn new<E: TimedEvent, M, S: IntoSystem<In<Due<E>>, (), M>>(
        system: S,
        world: &mut World,
    ) -> Self {
        let mut system = IntoSystem::into_system(system);
        let caller = Caller::initialize(&mut system, world);
        Self {
            event: E::NAME,
            system: caller.name.clone(),
            sampler: world.contains_resource::<SystemTimes>().then(Default::default),
            call: Box::new(move |entry, world| caller.call(&mut system, Due::of(entry), world)),
        }
    }

    #[inline(always)]
    fn handle(&mut self, entry: Entry, world: &mut World) {
        Sampler::watch(self.sampler.as_mut(), || (self.call)(entry, world));
    }
}

#[derive(Resource, Default)]
pub(crate) struct Dispatcher {
    /// By kind.
    pub handlers: Vec<Handler>,
}

pub(crate) fn add_handler<E: TimedEvent, M>(
    world: &mut World,
    system: impl IntoSystem<In<Due<E>>, (), M>,
) {
    world.resource_mut::<EventQueue>().add_kind::<E>();
    let handler = Handler::new(system, world);
    world.resource_mut::<Dispatcher>().handlers.push(handler);
}

/// Handles every event of `day`, and moves the clock to the next midnight.
#[allow(unsafe_code)]
pub(crate) fn run_day(world: &mut World, day: usize) {
    let mut dispatcher = std::mem::take(&mut *world.resource_mut::<Dispatcher>());
    world.resource_mut::<EventQueue>().buckets.open_day(day);
    let mut memo = Memo::<Write<EventQueue>>::new(world);
    let layout = world.resource::<Layout>().clone();
    // SAFETY: The loop changes the world through `Caller` alone, which loosens the layout for
    // every system that could rearrange it.
    let fixed = unsafe { layout.fix() };
    loop {
        // SAFETY: The cell has all of this world, which stays borrowed while `queue` is in use.
        let mut queue = unsafe { memo.fetch(world.as_unsafe_world_cell()) };
        let queue = queue.get();
        if let Some(delivery) = queue.outbox.next() {
            delivery(world);
            continue;
        }
        let Some(entry) = queue.pop() else {
            queue.reach_day(day + 1);
            break;
        };
        dispatcher.handlers[usize::from(entry.kind())].handle(entry, world);
    }
    drop(fixed);
    *world.resource_mut::<Dispatcher>() = dispatcher;
    // Change ticks advance with every event, and would wrap around unnoticed.
    world.check_change_ticks();
}
