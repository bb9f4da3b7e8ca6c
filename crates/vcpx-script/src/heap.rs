//! When to collect garbage beyond what Boa does itself.
//!
//! Boa goes by the size of its objects alone, not of the strings, elements and rows that they
//! hold. Left to it, garbage could fill the memory limit.

use std::cell::Cell;

use crate::allocator;

thread_local! {
    static AFTER_LAST_COLLECTION: Cell<usize> = const { Cell::new(0) };
}

pub(crate) fn collect() {
    boa_gc::force_collect();
    AFTER_LAST_COLLECTION.set(allocator::bytes_in_use());
}

/// Collects if the heap has grown by a sixteenth of `limit` since the last time.
pub(crate) fn collect_if_grown(limit: usize) {
    if allocator::bytes_in_use() > AFTER_LAST_COLLECTION.get() + limit / 16 {
        collect();
    }
}
