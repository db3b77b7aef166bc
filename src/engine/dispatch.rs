//! Hands each event of a day to the system for its kind.

use bevy_ecs::prelude::*;

use super::buckets::Entry;
use super::held::Caller;
use super::pinned::{Layout, Memo, Pin, Write};
use super::queue::{Due, EventQueue, TimedEvent};
use super::stopwatch::{Sampler, SystemTimes};

/// A system that is called for events, many million times in a run.
pub(crate) struct Handler {
    pub event: &'static str,
    pub system: &'static str,
    /// While a profile is taken.
    pub sampler: Option<Sampler>,
    call: Box<dyn FnMut(Entry, &mut World) + Send + Sync>,
}

impl Handler {
    fn new<E: TimedEvent, M, S: IntoSystem<In<Due<E>>, (), M>>(
        system: S,
        world: &mut World,
    ) -> Self {
        let mut system = IntoSystem::into_system(system);
        let caller = Caller::initialize::<S>(&mut system, world);
        Self {
            event: E::NAME,
            system: caller.name,
            sampler: world.contains_resource::<SystemTimes>().then(Default::default),
            call: Box::new(move |entry, world| caller.call(&mut system, Due::of(entry), world)),
        }
    }

    #[inline]
    fn handle(&mut self, entry: Entry, world: &mut World) {
        Sampler::watch(self.sampler.as_mut(), || (self.call)(entry, world));
    }
}

#[derive(Resource, Default)]
pub(crate) struct Dispatcher {
    /// By kind.
    pub handlers: Vec<Handler>,
    /// Runs before every few events, to fetch what later ones will need.
    pub lookahead: Option<Handler>,
}

/// Stands for whatever event comes next.
pub(crate) struct AnyEvent;

impl TimedEvent for AnyEvent {
    const NAME: &'static str = "any";
}

pub(crate) fn add_handler<E: TimedEvent, M>(
    world: &mut World,
    system: impl IntoSystem<In<Due<E>>, (), M>,
) {
    world.resource_mut::<EventQueue>().add_kind::<E>();
    let handler = Handler::new(system, world);
    world.resource_mut::<Dispatcher>().handlers.push(handler);
}

pub(crate) fn set_lookahead<M>(
    world: &mut World,
    system: impl IntoSystem<In<Due<AnyEvent>>, (), M>,
) {
    world.resource_mut::<Dispatcher>().lookahead = Some(Handler::new(system, world));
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
            continue;
        }
        let behind = queue.buckets.stage();
        let Some(entry) = queue.pop() else {
            queue.reach_day(day + 1);
            break;
        };
        if behind && let Some(lookahead) = &mut dispatcher.lookahead {
            lookahead.handle(entry, world);
        }
        dispatcher.handlers[usize::from(entry.kind())].handle(entry, world);
    }
    drop(fixed);
    *world.resource_mut::<Dispatcher>() = dispatcher;
    // Change ticks advance with every event, and would wrap around unnoticed.
    world.check_change_ticks();
}
