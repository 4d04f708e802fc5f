//! One vertex's distances from several roots, in half a cache line.

use crate::simd::INFINITY;

/// As many distances as fit in 32 bytes.
pub(super) trait Block: Copy + PartialEq + Send + Sync + 'static {
    const LANES: usize;
    /// The value of a lane that nothing has reached. Distances must stay below it.
    const UNREACHED: u64;
    const EMPTY: Self;

    /// Infinity if unreached.
    fn get(&self, lane: usize) -> u64;
    fn set(&mut self, lane: usize, distance: u64);
    /// The largest distance that is not infinite, or 0.
    fn farthest(&self) -> u64;
    /// Lane by lane, the lesser of this and of `from` plus `weight`, which fits a lane.
    fn relaxed(&self, from: &Self, weight: u64) -> Self;
}

#[derive(Clone, Copy, PartialEq)]
#[repr(align(32))]
pub(super) struct Lanes<T, const N: usize>([T; N]);

macro_rules! block {
    ($name:ident, $lane:ty, $count:literal, $unreached:expr) => {
        pub(super) type $name = Lanes<$lane, $count>;

        #[allow(clippy::unnecessary_cast)]
        impl Block for $name {
            const LANES: usize = $count;
            const UNREACHED: u64 = $unreached as u64;
            const EMPTY: Self = Self([$unreached; $count]);

            #[inline(always)]
            fn get(&self, lane: usize) -> u64 {
                if self.0[lane] == $unreached { INFINITY } else { self.0[lane] as u64 }
            }

            #[inline(always)]
            fn set(&mut self, lane: usize, distance: u64) {
                self.0[lane] = distance as $lane;
            }

            #[inline(always)]
            fn farthest(&self) -> u64 {
                let finite = |&lane: &$lane| if lane == $unreached { 0 } else { lane };
                self.0.iter().map(finite).fold(0, <$lane>::max) as u64
            }

            #[inline(always)]
            fn relaxed(&self, from: &Self, weight: u64) -> Self {
                let mut least = *self;
                for (least, from) in least.0.iter_mut().zip(&from.0) {
                    *least = (*least).min(from.saturating_add(weight as $lane));
                }
                least
            }
        }
    };
}

block!(Bytes, u8, 32, u8::MAX);
block!(Shorts, u16, 16, u16::MAX);
block!(Words, u32, 8, u32::MAX);
block!(Longs, u64, 4, INFINITY);
