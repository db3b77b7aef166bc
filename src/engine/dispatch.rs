//! Hands each event of a day to the system for its kind.

use bevy_ecs::prelude::*;

use super::queue::{Due, EventQueue, TimedEvent};
use super::raw::held::Held;
use super::raw::stage::{Single, Stage};
use super::stopwatch::{Sampler, SystemTimes};

type Call = Box<dyn FnMut(Entity, u32, &mut Stage<'_>) + Send + Sync>;

/// A system that is called for events, many million times in a run.
pub(crate) struct Handler {
    pub event: &'static str,
    pub system: String,
    /// While a profile is taken.
    pub sampler: Option<Sampler>,
    call: Call,
}

impl Handler {
    #[inline(always)]
    fn handle(&mut self, entity: Entity, token: u32, stage: &mut Stage<'_>) {
        match &mut self.sampler {
            None => (self.call)(entity, token, stage),
            Some(sampler) => {
                std::hint::cold_path();
                let call = &mut self.call;
                sampler.watch(move || call(entity, token, stage));
            }
        }
    }
}

#[derive(Resource, Default)]
pub(crate) struct Dispatcher {
    /// By kind.
    pub handlers: Vec<Handler>,
}

/// Has a Bevy system handle the events of kind `E`.
pub(crate) fn add_handler<E: TimedEvent, M>(
    world: &mut World,
    system: impl IntoSystem<In<Due<E>>, (), M>,
) {
    let mut held = Held::new(system, world);
    add_staged_handler(world, held.name.clone(), move |due, stage| held.run(due, stage));
}

/// Like [`add_handler`], for a system that takes what it needs from the stage.
pub(crate) fn add_staged_handler<E: TimedEvent>(
    world: &mut World,
    name: String,
    mut system: impl FnMut(Due<E>, &mut Stage<'_>) + Send + Sync + 'static,
) {
    world.resource_mut::<EventQueue>().add_kind::<E>();
    let times = world.get_resource::<SystemTimes>();
    let sampler = times.map(|_| Sampler::default());
    let name = times.map(|it| it.name_for(&name, &format!("on {}", E::NAME))).unwrap_or(name);
    let call: Call =
        Box::new(move |entity, token, stage| system(Due::new(entity).with_token(token), stage));
    let handler = Handler { event: E::NAME, system: name, sampler, call };
    world.resource_mut::<Dispatcher>().handlers.push(handler);
}

/// Delivers what has been posted outside a handler.
pub(crate) fn deliver_notices(world: &mut World) {
    let mut stage = Stage::new(world);
    while let Some(delivery) = stage.resource::<EventQueue>().and_then(|queue| queue.outbox.next())
    {
        delivery(&mut stage);
    }
}

/// Handles every event of `day`, and moves the clock to the next midnight.
pub(crate) fn run_day(world: &mut World, day: usize) {
    let mut dispatcher = std::mem::take(&mut *world.resource_mut::<Dispatcher>());
    world.resource_mut::<EventQueue>().open_day(day);
    let mut stage = Stage::new(world);
    loop {
        let queue = stage.get::<Single<EventQueue>>();
        if let Some(delivery) = queue.outbox.next() {
            delivery(&mut stage);
            continue;
        }
        let Some((kind, entity, token)) = queue.pop() else {
            queue.reach_day(day + 1);
            break;
        };
        dispatcher.handlers[usize::from(kind)].handle(entity, token, &mut stage);
    }
    *world.resource_mut::<Dispatcher>() = dispatcher;
    // Change ticks advance with every call of a system, and would wrap around unnoticed.
    world.check_change_ticks();
}
