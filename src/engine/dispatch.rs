//! Hands each event of a day to the system for its kind.

use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;

use super::buckets::Entry;
use super::queue::{Due, EventQueue, TimedEvent};
use super::signal::{Held, system_failed};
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
    let name = std::any::type_name::<S>();
    let mut system = IntoSystem::into_system(system);
    system.initialize(world);
    let defers = system.has_deferred();
    let call = Box::new(move |entry, world: &mut World| {
        if let Err(error) = system.run_without_applying_deferred(Due::of(entry), world) {
            system_failed(name, error);
        }
        if defers {
            system.apply_deferred(world);
        }
    });
    let sampler = world.contains_resource::<SystemTimes>().then(Default::default);
    let handler = Handler { event: E::NAME, system: name, sampler, call };
    world.resource_mut::<Dispatcher>().handlers.push(handler);
}

/// Handles every event of `day`, and moves the clock to the next midnight.
pub(crate) fn run_day(world: &mut World, day: usize) {
    let mut dispatcher = std::mem::take(&mut *world.resource_mut::<Dispatcher>());
    let id = world.register_component::<EventQueue>();
    queue(world, id).buckets.open_day(day);
    loop {
        let queue = queue(world, id);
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
    *world.resource_mut::<Dispatcher>() = dispatcher;
    // Change ticks advance with every event, and would wrap around unnoticed.
    world.check_change_ticks();
}

#[inline]
fn queue(world: &mut World, _id: ComponentId) -> &mut EventQueue {
    world.resource_mut::<EventQueue>().into_inner()
}
