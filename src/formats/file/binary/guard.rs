//! Turns a decoder's panic on a damaged file into an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::Result;
use crate::formats::source::Source;

pub(super) type Decoded<T> = Result<T, Box<dyn std::error::Error>>;

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Does `work`, which calls another crate's decoder and none of our visitors.
pub(super) fn guarded<T>(source: &Source, work: impl FnOnce() -> Decoded<T>) -> Result<T> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |about| {
            if !IS_DECODING.get() {
                report(about);
            }
        }));
    });
    let before = IS_DECODING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_DECODING.set(before);
    outcome
        .unwrap_or_else(|_| Err("it is damaged".into()))
        .map_err(|cause| source.unreadable(cause))
}
