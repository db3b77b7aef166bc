//! Asking the processor for memory before it is needed.

/// Starts to load the cache line of an address. It changes no result.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch neither reads nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Starts to load `value` if it is `needed`, and else, to spare a branch, what is `at_hand`.
#[inline(always)]
pub(crate) fn prefetch_if<T, U>(needed: bool, value: *const T, at_hand: *const U) {
    prefetch(std::hint::select_unpredictable(needed, value.cast::<u8>(), at_hand.cast()));
}

/// Starts to load `LINES` cache lines from where item `position` of `values` would be.
/// There need not be one, which spares the caller a branch.
#[inline(always)]
pub(crate) fn prefetch_at<const LINES: usize, T>(values: &[T], position: usize) {
    prefetch_lines::<LINES, T>(values.as_ptr().wrapping_add(position));
}

/// Starts to load item `position` of `values`, which may lie across two cache lines.
#[inline(always)]
pub(crate) fn prefetch_item<T>(values: &[T], position: usize) {
    let start = values.as_ptr().wrapping_add(position).cast::<u8>();
    prefetch(start);
    prefetch(start.wrapping_add(size_of::<T>() - 1));
}

/// Starts to load `LINES` cache lines from where `value` begins.
#[inline(always)]
pub(crate) fn prefetch_lines<const LINES: usize, T: ?Sized>(value: *const T) {
    let start = value.cast::<u8>();
    (0..LINES).for_each(|line| prefetch(start.wrapping_add(64 * line)));
}

/// Starts to load all of `values` at once.
#[inline(always)]
pub(crate) fn prefetch_all<T>(values: &[T]) {
    let start = values.as_ptr().cast::<u8>();
    (0..size_of_val(values)).step_by(64).for_each(|at| prefetch(start.wrapping_add(at)));
}
