//! Asking the processor for memory before it is needed.

/// Starts to load the cache line of an address. It changes no result.
#[inline(always)]
#[allow(unsafe_code)]
pub(super) fn prefetch_address(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch neither reads nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Starts to load the cache line where `value` begins.
#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(value: &T) {
    prefetch_address(std::ptr::from_ref(value).cast());
}

/// Starts to load all of `values`.
#[inline(always)]
pub(crate) fn prefetch_all<T>(values: &[T]) {
    let range = values.as_ptr_range();
    let mut line = range.start.cast::<u8>().map_addr(|address| address & !63);
    while line < range.end.cast() {
        prefetch_address(line);
        line = line.wrapping_add(64);
    }
}
