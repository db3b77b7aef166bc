//! System parameters that remember where their data lies.
//!
//! `Res` and `Query` look up their storage on every call, which is a third of the cost of a short
//! handler. These declare the same access to Bevy, but look again only when the world may have
//! been rearranged. They leave change ticks alone, which lie in cache lines of their own.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bevy_ecs::change_detection::Tick;
use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_ecs::system::{SystemAccess, SystemMeta, SystemParam, SystemParamValidationError};
use bevy_ecs::world::unsafe_world_cell::UnsafeWorldCell;

/// Counts up: odd while nothing in the world is added, removed or moved.
#[derive(Resource, Clone, Default)]
pub(crate) struct Layout(Arc<AtomicU64>);

/// Puts the layout back as it was, even after a panic.
pub(super) struct Restore<'a>(&'a Layout, bool);

impl Drop for Restore<'_> {
    fn drop(&mut self) {
        self.0.advance(self.1);
    }
}

impl Layout {
    /// Returns whether it was fixed.
    fn advance(&self, fixed: bool) -> bool {
        let count = self.0.load(Relaxed);
        self.0.store((count + 2) & !1 | u64::from(fixed), Relaxed);
        count & 1 == 1
    }

    /// # Safety
    /// While the guard lives, the world may be rearranged only under [`loosen`](Self::loosen).
    pub(super) unsafe fn fix(&self) -> Restore<'_> {
        Restore(self, self.advance(true))
    }

    pub(super) fn loosen(&self) -> Restore<'_> {
        Restore(self, self.advance(false))
    }
}

/// Something in the world whose addresses can be kept.
///
/// # Safety
/// `Access` must cover all that `view` hands out.
pub(crate) unsafe trait Pin: 'static {
    type Access: SystemParam;
    type Addresses: Default;
    type View<'a>;

    /// # Safety
    /// `world` must allow `Access`.
    unsafe fn locate(addresses: &mut Self::Addresses, world: UnsafeWorldCell<'_>);

    /// # Safety
    /// `world` must allow `Access` for `'a`, and not have been rearranged since `locate`.
    unsafe fn view<'a>(
        addresses: &'a Self::Addresses,
        world: UnsafeWorldCell<'a>,
    ) -> Self::View<'a>;
}

/// The addresses of `P` in one world.
pub(crate) struct Memo<P: Pin> {
    layout: Layout,
    /// The odd count under which the addresses were found.
    found_at: u64,
    addresses: P::Addresses,
}

// SAFETY: The addresses are those of components, which are `Send + Sync`.
unsafe impl<P: Pin> Send for Memo<P> {}
// SAFETY: As above.
unsafe impl<P: Pin> Sync for Memo<P> {}

impl<P: Pin> Memo<P> {
    pub(super) fn new(world: &mut World) -> Self {
        let layout = world.get_resource_or_init::<Layout>().clone();
        Self { layout, found_at: u64::MAX, addresses: Default::default() }
    }

    /// # Safety
    /// `world` must be the one given to `new`, and allow the access of `P`.
    #[inline(always)]
    pub(super) unsafe fn fetch<'w>(&mut self, world: UnsafeWorldCell<'w>) -> Pinned<'w, '_, P> {
        let count = self.layout.0.load(Relaxed);
        if count != self.found_at {
            std::hint::cold_path();
            // SAFETY: The caller's promise.
            unsafe { P::locate(&mut self.addresses, world) };
            self.found_at = if count & 1 == 1 { count } else { u64::MAX };
        }
        Pinned(&self.addresses, world)
    }
}

/// The parameter for `P`: [`Read`], [`Write`], [`Components`](super::rows::Components) or a tuple of six.
pub(crate) struct Pinned<'w, 's, P: Pin>(&'s P::Addresses, UnsafeWorldCell<'w>);

impl<P: Pin> Pinned<'_, '_, P> {
    #[inline(always)]
    pub(crate) fn get(&mut self) -> P::View<'_> {
        // SAFETY: `Memo::fetch` has refreshed the addresses, and `&mut self` makes the view unique.
        unsafe { P::view(self.0, self.1) }
    }
}

// SAFETY: All access is registered through `P::Access`.
unsafe impl<P: Pin> SystemParam for Pinned<'_, '_, P> {
    type State = (Memo<P>, <P::Access as SystemParam>::State);
    type Item<'w, 's> = Pinned<'w, 's, P>;

    fn init_state(world: &mut World) -> Self::State {
        (Memo::new(world), P::Access::init_state(world))
    }

    fn init_access(
        state: &Self::State,
        meta: &mut SystemMeta,
        access: &mut SystemAccess,
        world: &mut World,
    ) {
        P::Access::init_access(&state.1, meta, access, world);
    }

    #[inline(always)]
    unsafe fn get_param<'w, 's>(
        state: &'s mut Self::State,
        _: &SystemMeta,
        world: UnsafeWorldCell<'w>,
        _: Tick,
    ) -> Result<Self::Item<'w, 's>, SystemParamValidationError> {
        // SAFETY: Bevy passes the world of `init_state`, with the registered access.
        Ok(unsafe { state.0.fetch(world) })
    }
}

macro_rules! pin_resource {
    ($(#[$doc:meta])* $name:ident, $access:ident, $($mutable:ident)?) => {
        $(#[$doc])*
        pub(crate) struct $name<T>(PhantomData<T>);

        // SAFETY: The view is the reference that the access allows.
        unsafe impl<T: Resource<Mutability = Mutable>> Pin for $name<T> {
            type Access = $access<'static, T>;
            type Addresses = *mut T;
            type View<'a> = &'a $($mutable)? T;

            #[cold]
            unsafe fn locate(address: &mut Self::Addresses, world: UnsafeWorldCell<'_>) {
                let id = world.components().component_id::<T>();
                // SAFETY: The world allows access to this resource.
                let found = id.and_then(|id| unsafe { world.get_resource_by_id(id) });
                *address = found.expect("the resource exists").as_ptr().cast_mut().cast();
            }

            #[inline]
            unsafe fn view<'a>(address: &'a Self::Addresses, _: UnsafeWorldCell<'a>) -> Self::View<'a> {
                // SAFETY: The resource has not moved, and the world allows this access.
                unsafe { &$($mutable)? **address }
            }
        }
    };
}

pin_resource!(
    /// A resource to read.
    Read, Res,
);
pin_resource!(
    /// A resource to change.
    Write, ResMut, mut
);
macro_rules! pin_together {
    ($($part:ident $index:tt),*) => {
        // SAFETY: The access is that of all parts, and Bevy refuses parts that conflict.
        unsafe impl<$($part: Pin),*> Pin for ($($part,)*) {
            type Access = ($($part::Access,)*);
            type Addresses = ($($part::Addresses,)*);
            type View<'a> = ($($part::View<'a>,)*);

            #[cold]
            #[inline(never)]
            unsafe fn locate(addresses: &mut Self::Addresses, world: UnsafeWorldCell<'_>) {
                // SAFETY: The caller's promise covers each part.
                unsafe { $($part::locate(&mut addresses.$index, world);)* }
            }

            #[inline(always)]
            unsafe fn view<'a>(addresses: &'a Self::Addresses, world: UnsafeWorldCell<'a>) -> Self::View<'a> {
                // SAFETY: The caller's promise covers each part.
                unsafe { ($($part::view(&addresses.$index, world),)*) }
            }
        }
    };
}

pin_together!(A 0, B 1, C 2, D 3, E 4, F 5);
