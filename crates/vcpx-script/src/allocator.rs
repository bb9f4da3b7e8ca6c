//! The allocator that enforces a worker's memory limit.
#![expect(unsafe_code, reason = "GlobalAlloc is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mimalloc::MiMalloc;

use crate::{channel, protocol::exit};

/// Zero in a process that is not a worker, which then pays for no counting.
static LIMIT: AtomicUsize = AtomicUsize::new(0);
static IN_USE: AtomicUsize = AtomicUsize::new(0);

/// The global allocator of a binary that calls [`run_worker`](crate::run_worker). It ends a worker
/// whose heap would pass the limit, since Boa cannot recover from a failed allocation.
pub struct CountingAllocator;

// SAFETY: every method hands its arguments unchanged to mimalloc.
unsafe impl GlobalAlloc for CountingAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        // SAFETY: the caller's promises are the same.
        unsafe { MiMalloc.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        // SAFETY: the caller's promises are the same.
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(layout.size(), 0);
        // SAFETY: the caller's promises are the same.
        unsafe { MiMalloc.dealloc(pointer, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        count(layout.size(), new_size);
        // SAFETY: the caller's promises are the same.
        unsafe { MiMalloc.realloc(pointer, layout, new_size) }
    }
}

pub(crate) fn enforce_limit(bytes: usize) {
    LIMIT.store(bytes.max(1), Relaxed);
}

pub(crate) fn bytes_in_use() -> usize {
    IN_USE.load(Relaxed)
}

#[inline]
fn count(freed: usize, taken: usize) {
    let limit = LIMIT.load(Relaxed);
    if limit == 0 {
        return;
    }
    // Only the engine's thread allocates once the limit is set, so a plain load and store do,
    // at a fraction of the cost of an atomic addition.
    let in_use = IN_USE.load(Relaxed).saturating_sub(freed).saturating_add(taken);
    if in_use > limit {
        channel::die(exit::OUT_OF_MEMORY);
    }
    IN_USE.store(in_use, Relaxed);
}
