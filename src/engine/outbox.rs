//! Holds notices and decisions until the handler that caused them has returned.

use std::any::{Any, TypeId};
use std::collections::VecDeque;
use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use super::raw::stage::Stage;

const SHELVES: usize = u64::BITS as usize;

type Delivery = Box<dyn FnOnce(&mut Stage<'_>) + Send + Sync>;

/// Notices and decisions on their way, the types that anyone cares about, and their systems.
#[derive(Default)]
pub(crate) struct Outbox {
    heard: ByType<()>,
    /// A bit for each shelf that has a type which is heard, so that most others are ruled out at a glance.
    heard_bits: u64,
    pending: VecDeque<Delivery>,
    /// For each type of input, a list of its hooks. A resource for each would take longer to find.
    pub(super) hooks: ByType<Option<Box<dyn Any + Send + Sync>>>,
}

impl Outbox {
    #[inline(always)]
    pub(crate) fn is_heard<T: 'static>(&self) -> bool {
        if self.heard_bits >> shelf_of::<T>() & 1 == 0 {
            return false;
        }
        std::hint::cold_path();
        self.heard.0[shelf_of::<T>()].iter().any(|(of, ())| *of == TypeId::of::<T>())
    }

    pub(crate) fn hear<T: 'static>(&mut self) {
        self.heard.entry::<T>();
        self.heard_bits |= 1 << shelf_of::<T>();
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn post(&mut self, delivery: impl FnOnce(&mut Stage<'_>) + Send + Sync + 'static) {
        self.pending.push_back(Box::new(delivery));
    }

    #[inline]
    pub(crate) fn next(&mut self) -> Option<Delivery> {
        self.pending.pop_front()
    }
}

/// A value for each of a few types. Unlike in a hash table, the compiler works out where to look.
pub(super) struct ByType<V>([SmallVec<[(TypeId, V); 1]>; SHELVES]);

impl<V> Default for ByType<V> {
    fn default() -> Self {
        Self(std::array::from_fn(|_| SmallVec::new()))
    }
}

impl<V: Default> ByType<V> {
    #[inline(always)]
    pub(super) fn entry<T: 'static>(&mut self) -> &mut V {
        let shelf = &mut self.0[shelf_of::<T>()];
        let at = shelf.iter().position(|(of, _)| *of == TypeId::of::<T>()).unwrap_or_else(|| {
            std::hint::cold_path();
            shelf.push((TypeId::of::<T>(), V::default()));
            shelf.len() - 1
        });
        &mut shelf[at].1
    }
}

#[inline(always)]
fn shelf_of<T: 'static>() -> usize {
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
    hasher.finish() as usize % SHELVES
}
