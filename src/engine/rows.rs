//! Several components of one entity at a time, as a [`Pinned`](super::pinned::Pinned) parameter.
//!
//! Bevy finds an entity's row in a table of its own, which is one more cache miss and makes the
//! rest wait for it. Entities spawned together lie in consecutive rows, so the row is guessed,
//! and a signature in the first component confirms the guess. Where a plugin has moved entities
//! to other tables the guess fails, and Bevy is asked.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ptr::NonNull;

use bevy_ecs::component::Mutable;
use bevy_ecs::entity::Entities;
use bevy_ecs::prelude::*;
use bevy_ecs::storage::{Table, TableRow};
use bevy_ecs::world::unsafe_world_cell::UnsafeWorldCell;

use super::pinned::Pin;

/// The index of the entity that a component belongs to, once it has been looked up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Owner(u32);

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
    /// The largest one, the index of its first entity, and its length.
    largest: Option<(C, u32, u32)>,
}

impl<C> Default for Tables<C> {
    fn default() -> Self {
        Self { by_table: Vec::new(), largest: None }
    }
}

/// The entities that have all components of the tuple `T`.
pub(crate) struct Components<T>(PhantomData<T>);

/// The view of [`Components`].
pub(crate) struct Rows<'a, T: Pin> {
    entities: &'a Entities,
    tables: &'a T::Addresses,
}

/// # Safety
/// `world`, which `table` belongs to, must allow access to `C`.
unsafe fn column<C: Component>(table: &Table, world: UnsafeWorldCell<'_>) -> Option<NonNull<C>> {
    let (id, first) = (world.components().component_id::<C>()?, TableRow::new(Default::default()));
    // SAFETY: The row exists.
    let found = (!table.is_empty()).then(|| unsafe { table.get_component(id, first) })??;
    NonNull::new(found.as_ptr().cast_mut().cast())
}

macro_rules! pin_components {
    ($($component:ident $index:tt),*) => {
        // SAFETY: The view hands out these components alone, of one entity at a time. Bevy
        // refuses the query if a type comes twice.
        unsafe impl<$($component: Component<Mutability = Mutable>),*> Pin for Components<($($component,)*)> {
            type Access = Query<'static, 'static, ($(&'static mut $component,)*)>;
            type Addresses = Tables<($(NonNull<$component>,)*)>;
            type View<'a> = Rows<'a, Self>;

            #[cold]
            unsafe fn locate(tables: &mut Self::Addresses, world: UnsafeWorldCell<'_>) {
                tables.by_table.clear();
                tables.largest = None;
                // SAFETY: Of the tables' contents, only the allowed columns are looked at.
                for table in unsafe { world.storages() }.tables.iter() {
                    // SAFETY: The caller's promise.
                    let columns = (|| Some(unsafe { ($(column::<$component>(table, world)?,)*) }))();
                    tables.by_table.push(columns);
                    let length = table.entity_count();
                    if let Some(columns) = columns
                        && tables.largest.is_none_or(|largest| largest.2 < length)
                    {
                        tables.largest = Some((columns, table.entities()[0].index_u32(), length));
                    }
                }
            }

            #[inline]
            unsafe fn view<'a>(tables: &'a Self::Addresses, world: UnsafeWorldCell<'a>) -> Rows<'a, Self> {
                Rows { entities: world.entities(), tables }
            }
        }

        impl<$($component: Component<Mutability = Mutable>),*> Rows<'_, Components<($($component,)*)>>
        where
            A: Signed,
        {
            #[inline(always)]
            pub(crate) fn get(&mut self, entity: Entity) -> Option<($(&mut $component,)*)> {
                let owner = Owner(entity.index_u32());
                let (mut columns, first, length) = self.tables.largest?;
                let mut row = owner.0.wrapping_sub(first) as usize;
                // SAFETY: Both rows lie within their tables, whose columns have not moved.
                unsafe {
                    if row >= length as usize || *columns.0.add(row).as_mut().owner() != owner {
                        let place = self.entities.get_spawned(entity).ok()?;
                        columns = (*self.tables.by_table.get(place.table_id.as_usize())?)?;
                        row = place.table_row.index();
                        *columns.0.add(row).as_mut().owner() = owner;
                    }
                    Some(($(columns.$index.add(row).as_mut(),)*))
                }
            }

            /// The components at the guessed row, which may be another entity's.
            #[inline(always)]
            pub(crate) fn peek(&self, index: u32) -> Option<($(&$component,)*)> {
                let (columns, first, length) = self.tables.largest?;
                // SAFETY: The table is not empty, and its columns have not moved.
                unsafe {
                    let row = index.wrapping_sub(first).min(length - 1) as usize;
                    Some(($(columns.$index.add(row).as_ref(),)*))
                }
            }
        }
    };
}

pin_components!(A 0, B 1, C 2, D 3);
pin_components!(A 0, B 1, C 2, D 3, E 4);
