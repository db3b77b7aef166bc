//! Several components of one entity at a time, on a [`Stage`](super::stage::Stage).
//!
//! Bevy finds an entity's row in a table of its own, which is one more cache miss and makes the
//! rest wait for it. Entities spawned together lie in consecutive rows, so the row is guessed,
//! and a signature in the first component confirms the guess. Where a plugin has moved entities
//! to other tables the guess fails, and Bevy is asked.

use std::any::TypeId;
use std::marker::PhantomData;
use std::ptr::NonNull;

use bevy_ecs::component::Mutable;
use bevy_ecs::entity::{Entities, EntityGeneration, EntityIndex};
use bevy_ecs::prelude::*;
use bevy_ecs::storage::{Table, TableRow};

use super::stage::Pin;

/// The entity that a component belongs to, once it has been looked up. Only the first entity of
/// an index signs, so the index is enough.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Owner(u32);

impl Owner {
    #[inline(always)]
    fn is(self, entity: Entity) -> bool {
        self.0 == entity.index_u32() && entity.generation() == EntityGeneration::FIRST
    }
}

impl Default for Owner {
    fn default() -> Self {
        Self(u32::MAX)
    }
}

/// A component with room for its [`Owner`].
pub(crate) trait Signed {
    fn owner(&mut self) -> &mut Owner;
}

/// Where the columns `C` begin, in each table that has them all.
pub(crate) struct Tables<C> {
    by_table: Vec<Option<C>>,
    /// Those of the largest one, the index of its first entity, and its length, which may be 0.
    largest: (C, u32, u32),
}

/// The entities that have all components of the tuple `T`.
pub(crate) struct Components<T>(PhantomData<T>);

/// The view of [`Components`].
pub(crate) struct Rows<'a, T: Pin>(&'a T::Addresses, &'a Entities);

fn column<C: Component>(table: &Table, world: &World) -> Option<NonNull<C>> {
    let (id, first) = (world.components().component_id::<C>()?, TableRow::new(Default::default()));
    // SAFETY: The row exists.
    let found = (!table.is_empty()).then(|| unsafe { table.get_component(id, first) })??;
    NonNull::new(found.as_ptr().cast_mut().cast())
}

/// Where to prefetch the component `C` of an entity, by the same guess.
pub(crate) struct Column<C> {
    start: *const C,
    first: u32,
}

impl<C> Default for Column<C> {
    fn default() -> Self {
        Self { start: std::ptr::null(), first: 0 }
    }
}

impl<C> Column<C> {
    /// Nothing need be there.
    #[inline(always)]
    pub(crate) fn address(&self, index: u32) -> *const C {
        self.start.wrapping_add(index.wrapping_sub(self.first) as usize)
    }
}

// SAFETY: The view hands out addresses, and no component.
unsafe impl<C: Component> Pin for Column<C> {
    type Addresses = Self;
    type View<'a> = &'a Self;

    fn list_types(_: &mut Vec<TypeId>) {}

    fn locate(own: &mut Self, world: &mut World) {
        let tables = world.storages().tables.iter();
        let columns = tables.filter_map(|table| Some((column::<C>(table, world)?, table)));
        if let Some((start, table)) = columns.max_by_key(|(_, table)| table.entity_count()) {
            *own = Self { start: start.as_ptr(), first: table.entities()[0].index_u32() };
        }
    }

    #[inline]
    unsafe fn view<'a>(own: &'a Self, _: &'a World) -> &'a Self {
        own
    }
}

impl<T: Pin> Rows<'_, T> {
    /// Loads Bevy's record of an entity, which a query begins with. Its address is private.
    #[inline(always)]
    pub(crate) fn load_record(&self, index: u32) {
        let entity = EntityIndex::from_raw_u32(index).map(|index| self.1.resolve_from_index(index));
        std::hint::black_box(entity);
    }
}

macro_rules! pin_components {
    ($($component:ident $index:tt),*) => {
        impl<$($component),*> Default for Tables<($(NonNull<$component>,)*)> {
            fn default() -> Self {
                let largest = (($(NonNull::<$component>::dangling(),)*), 0, 0);
                Self { by_table: Vec::new(), largest }
            }
        }

        // SAFETY: The view hands out these components alone, of one entity at a time.
        unsafe impl<$($component: Component<Mutability = Mutable>),*> Pin for Components<($($component,)*)> {
            type Addresses = Tables<($(NonNull<$component>,)*)>;
            type View<'a> = Rows<'a, Self>;

            fn list_types(types: &mut Vec<TypeId>) {
                types.extend([$(TypeId::of::<$component>()),*]);
            }

            fn locate(tables: &mut Self::Addresses, world: &mut World) {
                tables.by_table.clear();
                tables.largest.2 = 0;
                for table in world.storages().tables.iter() {
                    let columns = (|| Some(($(column::<$component>(table, world)?,)*)))();
                    tables.by_table.push(columns);
                    let length = table.entity_count();
                    if let Some(columns) = columns
                        && tables.largest.2 < length
                    {
                        tables.largest = (columns, table.entities()[0].index_u32(), length);
                    }
                }
            }

            #[inline]
            unsafe fn view<'a>(tables: &'a Self::Addresses, world: &'a World) -> Rows<'a, Self> {
                Rows(tables, world.entities())
            }
        }

        impl<$($component: Component<Mutability = Mutable>),*> Rows<'_, Components<($($component,)*)>>
        where
            A: Signed,
        {
            #[inline(always)]
            pub(crate) fn get(&mut self, entity: Entity) -> Option<($(&mut $component,)*)> {
                let (columns, first, length) = &self.0.largest;
                let (mut columns, mut row) = (columns, entity.index_u32().wrapping_sub(*first));
                // SAFETY: Both rows lie within their tables, whose columns have not moved.
                unsafe {
                    if row >= *length || !columns.0.add(row as usize).as_mut().owner().is(entity) {
                        (columns, row) = Self::look_up(self.0, self.1, entity)?;
                    }
                    Some(($(columns.$index.add(row as usize).as_mut(),)*))
                }
            }

            /// Like [`get`](Self::get), for reading.
            #[inline(always)]
            pub(crate) fn read(&self, entity: Entity) -> Option<($(&$component,)*)> {
                let place = self.1.get_spawned(entity).ok()?;
                let columns = self.0.by_table.get(place.table_id.as_usize())?.as_ref()?;
                // SAFETY: The row lies within its table, whose columns have not moved.
                unsafe { Some(($(columns.$index.add(place.table_row.index()).as_ref(),)*)) }
            }

            /// Asks Bevy for the entity's table and row, and signs the row.
            ///
            /// # Safety
            /// `tables` must be those of a view that has handed out nothing that is still in use.
            #[cold]
            #[inline(never)]
            unsafe fn look_up<'t>(
                tables: &'t Tables<($(NonNull<$component>,)*)>,
                entities: &Entities,
                entity: Entity,
            ) -> Option<(&'t ($(NonNull<$component>,)*), u32)> {
                // SAFETY: The row lies within its table, whose columns have not moved.
                unsafe {
                    let place = entities.get_spawned(entity).ok()?;
                    let columns = tables.by_table.get(place.table_id.as_usize())?.as_ref()?;
                    let signed = columns.0.add(place.table_row.index()).as_mut();
                    if entity.generation() == EntityGeneration::FIRST {
                        *signed.owner() = Owner(entity.index_u32());
                    }
                    Some((columns, place.table_row.index_u32()))
                }
            }

            /// Where to prefetch the components of the guessed row. Nothing need be there.
            #[inline(always)]
            pub(crate) fn addresses(&self, index: u32) -> ($(*const $component,)*) {
                let (columns, first, _) = self.0.largest;
                let row = index.wrapping_sub(first) as usize;
                ($(columns.$index.as_ptr().wrapping_add(row).cast_const(),)*)
            }

            /// The components at the guessed row, which may be another entity's.
            #[inline(always)]
            pub(crate) fn peek(&self, index: u32) -> Option<($(&$component,)*)> {
                let (columns, first, length) = self.0.largest;
                let row = index.wrapping_sub(first).min(length.checked_sub(1)?) as usize;
                // SAFETY: The row lies within the table, whose columns have not moved.
                unsafe { Some(($(columns.$index.add(row).as_ref(),)*)) }
            }
        }
    };
}

pin_components!(A 0, B 1, C 2, D 3, E 4);
