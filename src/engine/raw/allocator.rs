//! The allocator that runs are tuned for.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mimalloc::MiMalloc;

const LINE: usize = 64;
/// Addresses that are this far apart share a set of the first cache.
const PAGE: usize = 4096;
const LARGE: usize = 256 * 1024;

/// A global allocator that makes runs faster. No result depends on it.
///
/// It is mimalloc, which backs the heap with huge pages, but it staggers large blocks. Otherwise
/// all components of one patient would fall into one set of the cache, and push each other out.
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: simcare::Allocator = simcare::Allocator::new();
/// # fn main() {}
/// ```
#[derive(Debug, Default)]
pub struct Allocator {
    large_blocks: AtomicUsize,
}

impl Allocator {
    /// For a `static`.
    pub const fn new() -> Self {
        Self { large_blocks: AtomicUsize::new(0) }
    }

    /// A block of `layout`, from one that `allocate` gives.
    #[inline]
    fn stagger(&self, layout: Layout, allocate: impl FnOnce(Layout) -> *mut u8) -> *mut u8 {
        let Some(padded) = padded(layout) else { return allocate(layout) };
        let (start, turn) = (allocate(padded), self.large_blocks.fetch_add(1, Relaxed));
        if start.is_null() { start } else { start.wrapping_add(turn.wrapping_mul(5 * LINE) % PAGE) }
    }
}

/// For a block that is staggered, one that begins with a page and has room for any shift.
#[inline]
fn padded(layout: Layout) -> Option<Layout> {
    let is_staggered = layout.size() >= LARGE && layout.align() <= LINE;
    is_staggered.then(|| Layout::from_size_align(layout.size() + PAGE, PAGE).ok())?
}

// SAFETY: Every block lies within one of mimalloc's, shifted by whole lines and by less than the
// padding. Its layout alone tells whether it is shifted, and then its page is where mimalloc's begins.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: Padding only adds to a size that is not zero.
        self.stagger(layout, |layout| unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: As above.
        self.stagger(layout, |layout| unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let (start, layout) = padded(layout)
            .map_or((block, layout), |padded| (block.map_addr(|at| at - at % PAGE), padded));
        // SAFETY: That is what mimalloc gave, and what it was asked for.
        unsafe { MiMalloc.dealloc(start, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: The caller promises a block of this allocator, and a size that makes a layout.
        unsafe {
            if layout.size().max(size) < LARGE {
                return MiMalloc.realloc(block, layout, size);
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, layout.size().min(size));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn blocks_are_aligned_and_staggered_and_keep_their_contents() {
        let allocator = Allocator::new();
        for align in [1, LINE, 2 * LINE, 2 * PAGE] {
            let mut shifts = BTreeSet::new();
            let mut layout = Layout::from_size_align(LARGE, align).unwrap();
            // SAFETY: Each block is used within its size, and given back with its layout.
            unsafe {
                let mut block = allocator.alloc_zeroed(layout);
                assert!(std::slice::from_raw_parts(block, LARGE).iter().all(|&byte| byte == 0));
                for (byte, size) in (1..).zip([3 * LARGE, LARGE - 1, 100, LARGE, 2 * LARGE]) {
                    block.write_bytes(byte, layout.size());
                    block = allocator.realloc(block, layout, size);
                    let kept = std::slice::from_raw_parts(block, layout.size().min(size));
                    assert!(kept.iter().all(|&other| other == byte));
                    assert_eq!(block.addr() % align, 0);
                    layout = Layout::from_size_align(size, align).unwrap();
                    shifts.extend((size >= LARGE).then_some(block.addr() % PAGE));
                }
                allocator.dealloc(block, layout);
            }
            assert!(align > LINE || shifts.len() == 3, "{shifts:?}");
        }
    }
}
