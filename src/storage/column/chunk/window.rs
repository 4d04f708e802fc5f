//! A pointer to a chunk. Whoever holds one keeps the chunk alive.

use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};

use crate::storage::column::element::Element;

/// What a warm read needs of a chunk, kept small so that many stay in the cache.
pub(super) struct Window {
    /// Aligned to 8. Once anything is ready, it points to the chunk, in its home or its segment.
    start: AtomicPtr<u8>,
    /// The bytes that can be read without asking the segment: none or all.
    ready: AtomicUsize,
}

impl Default for Window {
    fn default() -> Self {
        Self::new(NonNull::<u64>::dangling().as_ptr().cast(), 0)
    }
}

impl Clone for Window {
    fn clone(&self) -> Self {
        let ready = self.ready.load(Acquire);
        Self::new(self.start.load(Relaxed), ready)
    }
}

impl Window {
    pub fn new(start: *const u8, ready: usize) -> Self {
        Self { start: AtomicPtr::new(start.cast_mut()), ready: AtomicUsize::new(ready) }
    }

    /// Notes that all the `bytes` of the chunk have been checked.
    pub fn open(&self, bytes: usize) {
        self.ready.store(bytes, Release);
    }

    /// Becomes as ready as `other`, a window on the same chunk.
    pub fn adopt(&self, other: &Self) {
        self.start.store(other.start.load(Relaxed), Relaxed);
        self.ready.fetch_max(other.ready.load(Acquire), Release);
    }

    /// # Safety
    /// The elements in `range` lie within the chunk.
    #[inline(always)]
    pub unsafe fn view<T: Element>(&self, range: Range<usize>) -> &[T] {
        const { assert!(align_of::<T>() <= 8) };
        // SAFETY: in bounds by the caller's promise, not null and aligned as `start` is, and any
        // bytes are a `T`. They change only through `&mut Chunks`, and only when unshared.
        unsafe {
            let first = self.start.load(Relaxed).cast::<T>().add(range.start);
            std::hint::assert_unchecked(!first.is_null());
            std::slice::from_raw_parts(first, range.end - range.start)
        }
    }

    /// All elements from `start` on, if the chunk is ready and they are at least `length`.
    #[inline(always)]
    pub fn onward<T: Element>(&self, start: u32, length: u32) -> Option<&[T]> {
        let count = self.ready.load(Acquire) / size_of::<T>();
        // SAFETY: `ready` is at most the chunk's length.
        (u64::from(start) + u64::from(length) <= count as u64)
            .then(|| unsafe { self.view(start as usize..count) })
    }
}
