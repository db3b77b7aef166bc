//! Hands each event of a day to the system for its kind.

use bevy_ecs::prelude::*;

use super::buckets::Entry;
use super::held::{Caller, Held};
use super::pinned::{Layout, Memo, Pin, Write};
use super::queue::{Due, EventQueue, TimedEvent};
use super::stopwatch::{Sampler, SystemTimes};

/// The system for one kind of event.
pub(crate) struct Handler {
    pub event: &'static str,
    pub system: &'static str,
    /// While a profile is taken.
    pub sampler: Option<Sampler>,
    call: Box<dyn FnMut(Entry, &mut World) + Send + Sync>,
}

#[derive(Resource, Default)]
pub(crate) struct Dispatcher {
    /// By kind.
    pub handlers: Vec<Handler>,
    /// Runs whenever more events have been sorted, to fetch what they will need.
    pub lookahead: Option<Held<()>>,
}

pub(crate) fn add_handler<E: TimedEvent, M, S>(world: &mut World, system: S)
where
    S: IntoSystem<In<Due<E>>, (), M>,
{
    world.resource_mut::<EventQueue>().add_kind::<E>();
    let mut system = IntoSystem::into_system(system);
    let caller = Caller::initialize::<S>(&mut system, world);
    let name = caller.name;
    let call =
        Box::new(move |entry, world: &mut World| caller.call(&mut system, Due::of(entry), world));
    let sampler = world.contains_resource::<SystemTimes>().then(Default::default);
    let handler = Handler { event: E::NAME, system: name, sampler, call };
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
        let cell = world.as_unsafe_world_cell();
        // SAFETY: The cell has all of this world, which stays borrowed while `queue` is in use.
        let queue = unsafe { Write::view(memo.refresh(cell), cell) };
        if let Some(delivery) = queue.outbox.next() {
            delivery(world);
        } else if queue.buckets.stage() {
            if let Some(lookahead) = &mut dispatcher.lookahead {
                lookahead.run((), world);
            }
        } else if let Some(entry) = queue.pop() {
            let Handler { sampler, call, .. } = &mut dispatcher.handlers[usize::from(entry.kind())];
            Sampler::watch(sampler.as_mut(), || call(entry, world));
        } else {
            queue.reach_day(day + 1);
            break;
        }
    }
    drop(fixed);
    *world.resource_mut::<Dispatcher>() = dispatcher;
    // Change ticks advance with every event, and would wrap around unnoticed.
    world.check_change_ticks();
}
