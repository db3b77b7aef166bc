//! Notices and decisions: how a handler calls other people's systems once it has returned.

use std::any::{Any, TypeId};
use std::collections::VecDeque;
use std::hash::{Hash, Hasher};
use std::time::Instant;

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemInput;

use super::queue::EventQueue;
use super::raw::held::Held;
use super::raw::stage::{Single, Stage};
use super::stopwatch::SystemTimes;

/// Something that has happened, which systems can listen to.
pub trait Notice: Copy + Send + Sync + 'static {}

/// Something that the model is about to settle, which systems can change first.
pub trait Decision: Send + Sync + 'static {}

type Delivery = Box<dyn FnOnce(&mut Stage<'_>) + Send + Sync>;

/// Notices and decisions on their way, the types that anyone cares about, and their systems.
#[derive(Default)]
pub(crate) struct Outbox {
    heard: Vec<TypeId>,
    /// The [`bit_of`] each type that is heard, so that most others are ruled out at a glance.
    heard_bits: u64,
    pending: VecDeque<Delivery>,
    /// For each type of input, a list of its [`Hook`]s. A resource for each would take longer to find.
    hooks: Vec<(TypeId, Box<dyn Any + Send + Sync>)>,
}

impl Outbox {
    #[inline(always)]
    pub(crate) fn is_heard<T: 'static>(&self) -> bool {
        if self.heard_bits & bit_of::<T>() == 0 {
            return false;
        }
        std::hint::cold_path();
        self.heard.contains(&TypeId::of::<T>())
    }

    pub(crate) fn hear<T: 'static>(&mut self) {
        if !self.is_heard::<T>() {
            self.heard.push(TypeId::of::<T>());
            self.heard_bits |= bit_of::<T>();
        }
    }

    /// Posts a notice, which is not even made unless someone listens.
    #[inline(always)]
    pub(crate) fn notify<N: Notice>(&mut self, notice: impl FnOnce() -> N) {
        if self.is_heard::<N>() {
            let notice = notice();
            self.post(move |stage| announce(stage, notice));
        }
    }

    /// Has `decision` adjusted once the running system returns, then passes it to `settle`.
    pub(crate) fn defer<D: Decision>(
        &mut self,
        mut decision: D,
        settle: impl FnOnce(&mut Stage<'_>, D) + Send + Sync + 'static,
    ) {
        self.post(move |stage| {
            adjust(stage, &mut decision);
            settle(stage, decision);
        });
    }

    #[cold]
    #[inline(never)]
    fn post(&mut self, delivery: impl FnOnce(&mut Stage<'_>) + Send + Sync + 'static) {
        self.pending.push_back(Box::new(delivery));
    }

    #[inline]
    pub(crate) fn next(&mut self) -> Option<Delivery> {
        self.pending.pop_front()
    }

    /// The systems that take the input `I`.
    #[inline]
    fn hooks<I: SystemInput + 'static>(&mut self) -> &mut Vec<Hook<I>> {
        let input = TypeId::of::<I>();
        let position =
            self.hooks.iter().position(|(other, _)| *other == input).unwrap_or_else(|| {
                self.hooks.push((input, Box::new(Vec::<Hook<I>>::new())));
                self.hooks.len() - 1
            });
        self.hooks[position].1.downcast_mut().expect("it is listed under its type")
    }
}

/// One of 64 bits, which the compiler works out from the type.
#[inline(always)]
fn bit_of<T: 'static>() -> u64 {
    struct FirstByte(u8);

    impl Hasher for FirstByte {
        #[inline(always)]
        fn write(&mut self, bytes: &[u8]) {
            self.0 = bytes.first().copied().unwrap_or(0);
        }

        #[inline(always)]
        fn finish(&self) -> u64 {
            self.0.into()
        }
    }

    let mut hasher = FirstByte(0);
    TypeId::of::<T>().hash(&mut hasher);
    1 << (hasher.finish() % 64)
}

/// Has `system` called with each notice of its type.
pub(crate) fn listen<N: Notice, M>(world: &mut World, system: impl IntoSystem<In<N>, (), M>) {
    world.resource_mut::<EventQueue>().outbox.hear::<N>();
    add_hook(world, 0, system);
}

/// Calls every listener with `notice`, in their order.
fn announce<N: Notice>(stage: &mut Stage<'_>, notice: N) {
    with_hooks::<In<N>>(stage, |system, stage| system.run(notice, stage));
}

/// Lets every adjusting system change `decision`, in their order.
pub(crate) fn adjust<D: Decision>(stage: &mut Stage<'_>, decision: &mut D) {
    with_hooks::<InMut<D>>(stage, |system, stage| system.run(decision, stage));
}

struct Hook<I: SystemInput + 'static> {
    rank: i32,
    system: Held<I>,
    /// While a profile is taken.
    times: Option<SystemTimes>,
}

/// Adds a system that is called after those of a lower or equal `rank`.
pub(crate) fn add_hook<I: SystemInput + 'static, M>(
    world: &mut World,
    rank: i32,
    system: impl IntoSystem<I, (), M>,
) {
    let hook =
        Hook { rank, system: Held::new(system, world), times: world.get_resource().cloned() };
    let hooks = world.resource_mut::<EventQueue>().into_inner().outbox.hooks();
    hooks.insert(hooks.partition_point(|other| other.rank <= rank), hook);
}

fn with_hooks<I: SystemInput + 'static>(
    stage: &mut Stage<'_>,
    mut call: impl FnMut(&mut Held<I>, &mut Stage<'_>),
) {
    let mut taken = std::mem::take(stage.get::<Single<EventQueue>>().outbox.hooks::<I>());
    for Hook { system, times, .. } in &mut taken {
        let start = times.as_ref().map(|times| (times, Instant::now()));
        call(system, stage);
        if let Some((times, start)) = start {
            times.laps().add(&system.name, (1, start.elapsed()));
        }
    }
    let hooks = stage.get::<Single<EventQueue>>().outbox.hooks::<I>();
    // One of them may have added another.
    let added = std::mem::replace(hooks, taken);
    if !added.is_empty() {
        hooks.extend(added);
        hooks.sort_by_key(|hook| hook.rank);
    }
}
