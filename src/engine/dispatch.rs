//! Hands each event of a day to the system for its kind.

use bevy_ecs::prelude::*;

use super::entry::Entry;
use super::held::Caller;
use super::pinned::{Layout, Memo, Pin, Pinned, Write};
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
    fn add<E: TimedEvent>(world: &mut World, system: String, call: Call) {
        world.resource_mut::<EventQueue>().add_kind::<E>();
        let sampler = world.contains_resource::<SystemTimes>().then(Default::default);
        let handler = Self { event: E::NAME, system, sampler, call };
        world.resource_mut::<Dispatcher>().handlers.push(handler);
    }

    #[inline(always)]
    fn handle(&mut self, entry: Entry, world: &mut World) {
        match &mut self.sampler {
            None => (self.call)(entry, world),
            Some(sampler) => {
                std::hint::cold_path();
                let call = &mut self.call;
                sampler.watch(move || call(entry, world));
            }
        }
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
    let mut system = IntoSystem::into_system(system);
    let caller = Caller::initialize(&mut system, world);
    let name = caller.name.clone();
    let call = move |entry, world: &mut World| caller.call(&mut system, Due::of(entry), world);
    Handler::add::<E>(world, name, Box::new(call));
}

/// Like [`add_handler`], for a system whose one parameter is [`Pinned`].
///
/// Bevy advances the world's change tick atomically on every call, which makes the processor wait
/// for all the memory traffic that the lookahead has just started. Such a system never looks at
/// ticks, so it is called without.
#[allow(unsafe_code)]
pub(crate) fn add_pinned_handler<E: TimedEvent, P: Pin, F>(world: &mut World, system: F)
where
    F: Fn(In<Due<E>>, Pinned<'_, '_, P>) + Send + Sync + 'static,
{
    // Bevy panics here if the parts of `P` conflict.
    IntoSystem::into_system(|_: Pinned<'_, '_, P>| {}).initialize(world);
    let mut memo = Memo::<P>::new(world);
    let call = move |entry, world: &mut World| {
        // SAFETY: A dispatcher is called with its own world, which the system has to itself.
        system(In(Due::of(entry)), unsafe { memo.fetch(world.as_unsafe_world_cell()) });
    };
    Handler::add::<E>(world, std::any::type_name::<F>().into(), Box::new(call));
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
