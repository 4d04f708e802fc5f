//! Lanes in memory that start on a cache line, whatever their width.

use std::sync::Arc;

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::simd::Lane;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

/// Whoever reads it knows the width that it was made with.
#[derive(Clone)]
pub(super) struct Lines(Arc<[CacheLine]>);

impl Lines {
    /// At least `count` lanes, which are infinite until `fill` sets them.
    pub fn new<L: Lane, T>(count: usize, fill: impl FnOnce(&mut [L]) -> T) -> (Self, T) {
        let length = (count * size_of::<L>()).div_ceil(size_of::<CacheLine>());
        let mut lines: Arc<[CacheLine]> = std::iter::repeat_n(CacheLine([0; 64]), length).collect();
        let bytes = Arc::get_mut(&mut lines).unwrap_or_default().as_mut_bytes();
        let lanes = <[L]>::mut_from_bytes(bytes).unwrap_or_default();
        lanes.fill(L::INFINITY);
        let result = fill(lanes);
        (Self(lines), result)
    }

    #[inline(always)]
    pub fn lanes<L: Lane>(&self) -> &[L] {
        <[L]>::ref_from_bytes(self.0.as_bytes()).unwrap_or_default()
    }
}
