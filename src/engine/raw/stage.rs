//! A borrowed world that remembers where its data lies.
//!
//! `Res` and `Query` look up their storage on every call, and touch change ticks that lie in
//! cache lines of their own. A stage looks again only when the world may have been rearranged.
//! It knows when that is, since it holds the only reference to the world.

use std::any::{Any, TypeId, type_name};
use std::marker::PhantomData;
use std::ptr::NonNull;

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_ecs::world::unsafe_world_cell::UnsafeWorldCell;

/// Something in the world whose addresses can be kept.
///
/// # Safety
/// `view` may hand out only the types that `list_types` lists.
pub(crate) unsafe trait Pin: 'static {
    /// A stage keeps the addresses of one single thing and of one tuple.
    const IS_TUPLE: bool = false;
    type Addresses: Default + 'static;
    type View<'a>;

    fn list_types(types: &mut Vec<TypeId>);

    fn locate(addresses: &mut Self::Addresses, world: &mut World);

    /// # Safety
    /// `world` must not have been rearranged since `locate`, and nothing else may use the listed
    /// types for `'a`.
    unsafe fn view<'a>(addresses: &'a Self::Addresses, world: &'a World) -> Self::View<'a>;
}

pub(crate) struct Stage<'w> {
    world: &'w mut World,
    kept: [Kept; 2],
}

struct Kept {
    /// Whose addresses they are, while they hold.
    of: Option<TypeId>,
    addresses: Box<dyn Any>,
}

impl<'w> Stage<'w> {
    pub(crate) fn new(world: &'w mut World) -> Self {
        Self { world, kept: [(); 2].map(|()| Kept { of: None, addresses: Box::new(()) }) }
    }

    /// The world, to do anything with.
    pub(crate) fn world(&mut self) -> &mut World {
        self.kept.iter_mut().for_each(|kept| kept.of = None);
        self.world
    }

    /// A resource, by Bevy's look-up.
    pub(crate) fn resource<R: Resource<Mutability = Mutable>>(&mut self) -> Option<&mut R> {
        self.world.get_resource_mut().map(Mut::into_inner)
    }

    /// The world, for unsafe code that rearranges nothing.
    pub(super) fn cell(&mut self) -> UnsafeWorldCell<'_> {
        self.world.as_unsafe_world_cell()
    }

    #[inline(always)]
    pub(crate) fn get<P: Pin>(&mut self) -> P::View<'_> {
        let kept = &mut self.kept[usize::from(P::IS_TUPLE)];
        if kept.of != Some(TypeId::of::<P>()) {
            kept.locate::<P>(self.world);
        }
        // SAFETY: The addresses are those of `P`, whose types are distinct, and whatever can
        // rearrange the world forgets them. The view borrows the stage, and so the whole world.
        unsafe { P::view(&*(&raw const *kept.addresses).cast::<P::Addresses>(), self.world) }
    }
}

impl Kept {
    #[cold]
    #[inline(never)]
    fn locate<P: Pin>(&mut self, world: &mut World) {
        self.of = None;
        if !self.addresses.is::<P::Addresses>() {
            let mut types = Vec::new();
            P::list_types(&mut types);
            let is_new = |at: usize| !types[..at].contains(&types[at]);
            assert!((0..types.len()).all(is_new), "{} names a type twice", type_name::<P>());
            self.addresses = Box::new(P::Addresses::default());
        }
        P::locate(self.addresses.downcast_mut().expect("made above"), world);
        self.of = Some(TypeId::of::<P>());
    }
}

/// A resource.
pub(crate) struct Single<R>(PhantomData<R>);

// SAFETY: The view is the listed resource.
unsafe impl<R: Resource<Mutability = Mutable>> Pin for Single<R> {
    type Addresses = Option<NonNull<R>>;
    type View<'a> = &'a mut R;

    fn list_types(types: &mut Vec<TypeId>) {
        types.push(TypeId::of::<R>());
    }

    fn locate(address: &mut Self::Addresses, world: &mut World) {
        let found =
            world.components().component_id::<R>().and_then(|id| world.get_resource_by_id(id));
        let found = found.unwrap_or_else(|| panic!("a plugin has removed {}", type_name::<R>()));
        *address = NonNull::new(found.as_ptr().cast_mut().cast());
    }

    #[inline(always)]
    unsafe fn view<'a>(address: &'a Self::Addresses, _: &'a World) -> &'a mut R {
        // SAFETY: The resource was found, has not moved, and is not in use.
        unsafe { address.unwrap_unchecked().as_mut() }
    }
}

macro_rules! pin_together {
    ($($part:ident $index:tt),*) => {
        // SAFETY: The view is those of the parts, which list their types.
        unsafe impl<$($part: Pin),*> Pin for ($($part,)*) {
            const IS_TUPLE: bool = true;
            type Addresses = ($($part::Addresses,)*);
            type View<'a> = ($($part::View<'a>,)*);

            fn list_types(types: &mut Vec<TypeId>) {
                $($part::list_types(types);)*
            }

            fn locate(addresses: &mut Self::Addresses, world: &mut World) {
                $($part::locate(&mut addresses.$index, world);)*
            }

            #[inline(always)]
            unsafe fn view<'a>(addresses: &'a Self::Addresses, world: &'a World) -> Self::View<'a> {
                // SAFETY: The caller's promise covers each part.
                unsafe { ($($part::view(&addresses.$index, world),)*) }
            }
        }
    };
}

pin_together!(A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7);
