//! Holds notices and decisions until the handler that caused them has returned.

use std::any::{Any, TypeId};
use std::collections::VecDeque;
use std::hash::{Hash, Hasher};

use bevy_utils::TypeIdHashMap;

use super::raw::stage::Stage;

type Delivery = Box<dyn FnOnce(&mut Stage<'_>) + Send + Sync>;

/// Notices and decisions on their way, the types that anyone cares about, and their systems. The
/// tables are only looked up, so their order reaches no result.
#[derive(Default)]
pub(crate) struct Outbox {
    heard: TypeIdHashMap<()>,
    /// The [`bit_of`] each type that is heard, so that most others are ruled out at a glance.
    heard_bits: u64,
    pending: VecDeque<Delivery>,
    /// For each type of input, a list of its hooks. A resource for each would take longer to find.
    pub(super) hooks: TypeIdHashMap<Box<dyn Any + Send + Sync>>,
}

impl Outbox {
    #[inline(always)]
    pub(crate) fn is_heard<T: 'static>(&self) -> bool {
        if self.heard_bits & bit_of::<T>() == 0 {
            return false;
        }
        std::hint::cold_path();
        self.heard.contains_key(&TypeId::of::<T>())
    }

    pub(crate) fn hear<T: 'static>(&mut self) {
        self.heard.insert(TypeId::of::<T>(), ());
        self.heard_bits |= bit_of::<T>();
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
