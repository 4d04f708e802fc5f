//! A segment's file in memory, with what is known of each of its parts.

use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::atomic::{AtomicU8, AtomicU64};

use pspdb_format::segment::Layout;

use crate::storage::disk::Map;

/// The bytes that the memory budget counts and releases together: one large page.
pub(super) const EXTENT: usize = 2 << 20;

pub(super) struct Mapped {
    pub map: Map,
    pub layout: Layout,
    /// One bit for each block that has passed its check.
    checked: Box<[AtomicU64]>,
    /// The budget's state of each extent.
    pub extents: Box<[AtomicU8]>,
}

impl Mapped {
    pub fn new(map: Map, layout: Layout) -> Self {
        let checked = (0..layout.blocks().div_ceil(64)).map(|_| AtomicU64::new(0)).collect();
        let extents = (0..map.bytes().len().div_ceil(EXTENT)).map(|_| AtomicU8::new(0)).collect();
        Self { map, layout, checked, extents }
    }

    #[inline]
    pub fn is_checked(&self, block: usize) -> bool {
        self.checked[block / 64].load(Acquire) >> (block % 64) & 1 == 1
    }

    #[inline]
    pub fn mark_checked(&self, block: usize) {
        self.checked[block / 64].fetch_or(1 << (block % 64), Release);
    }
}
