//! All unsafe code, each piece behind a safe interface. `docs/performance.md` says what it buys.

#![allow(unsafe_code)]

#[cfg(feature = "cli")]
pub(crate) mod allocator;
pub(crate) mod held;
pub(crate) mod prefetch;
pub(crate) mod rows;
pub(crate) mod stage;
