//! Notices and decisions: how a handler calls other people's systems once it has returned.

use std::any::{Any, TypeId};
use std::collections::VecDeque;
use std::hash::{Hash, Hasher};

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemInput;

use super::held::Held;

/// Something that has happened, which systems can listen to.
pub trait Notice: Copy + Send + Sync + 'static {}

/// Something that the model is about to settle, which systems can change first.
pub trait Decision: Send + Sync + 'static {}

type Delivery = Box<dyn FnOnce(&mut World) + Send + Sync>;

type Tap<N> = Box<dyn FnMut(N) + Send + Sync>;

/// Notices and decisions on their way, and the types that anyone cares about.
#[derive(Default)]
pub(crate) struct Outbox {
    heard: Vec<TypeId>,
    /// Each is a [`Tap`].
    taps: Vec<Box<dyn Any + Send + Sync>>,
    /// The [`bit_of`] each type that is heard or tapped, so that most others are ruled out at a glance.
    heard_bits: u64,
    pending: VecDeque<Delivery>,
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

    /// Has `tap` called with each such notice at once. That costs far less than calling a system.
    pub(crate) fn tap<N: Notice>(&mut self, tap: impl FnMut(N) + Send + Sync + 'static) {
        let tap: Tap<N> = Box::new(tap);
        self.taps.push(Box::new(tap));
        self.heard_bits |= bit_of::<N>();
    }

    /// Posts a notice, which is seldom even made unless someone listens.
    #[inline(always)]
    pub(crate) fn notify<N: Notice>(&mut self, notice: impl FnOnce() -> N) {
        if self.heard_bits & bit_of::<N>() != 0 {
            self.announce(notice());
        }
    }

    #[cold]
    #[inline(never)]
    fn announce<N: Notice>(&mut self, notice: N) {
        let taps = self.taps.iter_mut().filter_map(|tap| tap.downcast_mut::<Tap<N>>());
        taps.for_each(|tap| tap(notice));
        if self.is_heard::<N>() {
            self.post(move |world| {
                with_hooks::<In<N>>(world, |system, world| system.run(notice, world));
            });
        }
    }

    /// Has `decision` adjusted once the running system returns, then passes it to `settle`.
    pub(crate) fn defer<D: Decision, S: Send + Sync + 'static>(
        &mut self,
        mut decision: D,
        settle: impl FnOnce(D) -> S + Send + Sync + 'static,
    ) {
        self.post(move |world| {
            adjust(world, &mut decision);
            let mut settled = Some(settle(decision));
            with_hooks::<In<S>>(world, |system, world| {
                system.run(settled.take().expect("one system settles a decision"), world);
            });
        });
    }

    #[cold]
    fn post(&mut self, delivery: impl FnOnce(&mut World) + Send + Sync + 'static) {
        self.pending.push_back(Box::new(delivery));
    }

    #[inline]
    pub(crate) fn next(&mut self) -> Option<Delivery> {
        self.pending.pop_front()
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

/// Lets every adjusting system change `decision`, in their order.
pub(crate) fn adjust<D: Decision>(world: &mut World, decision: &mut D) {
    with_hooks::<InMut<D>>(world, |system, world| system.run(decision, world));
}

/// The systems that take one kind of input, each with its rank.
#[derive(Resource)]
struct Hooks<I: SystemInput + 'static>(Vec<(i32, Held<I>)>);

/// Adds a system that is called after those of a lower or equal `rank`.
pub(crate) fn add_hook<I: SystemInput + 'static, M>(
    world: &mut World,
    rank: i32,
    system: impl IntoSystem<I, (), M>,
) {
    let held = Held::new(system, world);
    let hooks = &mut world.get_resource_or_insert_with(|| Hooks::<I>(Vec::new())).into_inner().0;
    hooks.insert(hooks.partition_point(|&(other, _)| other <= rank), (rank, held));
}

fn with_hooks<I: SystemInput + 'static>(
    world: &mut World,
    mut call: impl FnMut(&mut Held<I>, &mut World),
) {
    let Some(mut hooks) = world.get_resource_mut::<Hooks<I>>() else { return };
    let mut taken = std::mem::take(&mut hooks.0);
    for (_, system) in &mut taken {
        call(system, world);
    }
    let hooks = &mut world.resource_mut::<Hooks<I>>().into_inner().0;
    // One of them may have added another.
    let added = std::mem::replace(hooks, taken);
    if !added.is_empty() {
        hooks.extend(added);
        hooks.sort_by_key(|&(rank, _)| rank);
    }
}
