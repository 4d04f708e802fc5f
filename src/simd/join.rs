//! Joins of hub labels, which are stored as unaligned little-endian integers of `W` bytes.
//!
//! Sorted lists of hubs are intersected a block at a time, each lane against each (Schlegel,
//! Willhalm and Lehner, 2011).

use super::kernel::{INFINITY, Kernel};
pub(crate) use super::kernel::{STEP, read};

/// As [`read`], where all ones stand for infinity.
#[inline(always)]
pub(crate) fn read_distance<const W: usize>(bytes: &[u8; W]) -> u64 {
    let value = read(bytes);
    if value == u64::MAX >> (64 - 8 * W) { INFINITY } else { value }
}

/// The least sum of two distances at one position, or infinity. Both lists are whole steps long,
/// and a finite distance leaves its top bit clear.
#[inline(always)]
pub(crate) fn dense<const W: usize>(a: &[u8], b: &[u8]) -> u64 {
    macro_rules! join {
        ($lane:ty) => {{
            const LANES: usize = STEP / size_of::<$lane>();
            let mut best = [<$lane>::MAX; LANES];
            for (a, b) in a.as_chunks::<STEP>().0.iter().zip(b.as_chunks::<STEP>().0) {
                let (a, b) = (a.as_chunks().0, b.as_chunks().0);
                for lane in 0..LANES {
                    let (a, b) = (<$lane>::from_le_bytes(a[lane]), <$lane>::from_le_bytes(b[lane]));
                    best[lane] = best[lane].min(a.saturating_add(b));
                }
            }
            read_distance(&best.into_iter().fold(<$lane>::MAX, <$lane>::min).to_le_bytes())
        }};
    }
    match W {
        1 => join!(u8),
        2 => join!(u16),
        4 => join!(u32),
        _ => join!(u64),
    }
}

/// Ascending hubs of `H` bytes each, and a distance for each.
#[derive(Clone, Copy)]
pub(crate) struct Sparse<'a, const H: usize> {
    /// The hubs, then at least a [`STEP`] of other bytes.
    pub hubs: &'a [u8],
    pub distances: &'a [u8],
    pub len: usize,
}

impl<'a, const H: usize> Sparse<'a, H> {
    #[inline(always)]
    pub fn hubs(self) -> &'a [[u8; H]] {
        &self.hubs.as_chunks().0[..self.len]
    }

    #[inline(always)]
    pub fn entries<const W: usize>(self) -> impl Iterator<Item = (u32, u64)> + use<'a, H, W> {
        let pairs = self.hubs().iter().zip(self.distances.as_chunks::<W>().0);
        pairs.map(|(hub, distance)| (read(hub) as u32, read(distance)))
    }

    #[inline(always)]
    pub fn distance<const W: usize>(self, at: usize) -> u64 {
        self.distances.as_chunks::<W>().0.get(at).map_or(INFINITY, read)
    }

    /// The block from hub `at`, a mask of its bytes that are hubs, and the last of those hubs.
    #[inline(always)]
    fn block(self, at: usize) -> Option<(&'a [u8; STEP], u32, u64)> {
        let count = self.len.checked_sub(at + 1)?.min(STEP / H - 1) + 1;
        let block = self.hubs.get(at * H..)?.first_chunk::<STEP>()?;
        Some((block, u32::MAX >> (STEP - count * H), read::<H>(&block.as_chunks().0[count - 1])))
    }

    /// The least sum of the two distances of a hub in both lists, or infinity.
    #[inline(always)]
    pub fn join<const W: usize>(self, other: Self, kernel: impl Kernel<u32>) -> u64 {
        let (mut i, mut j, mut best) = (0, 0, INFINITY);
        while let (Some((a, a_mask, a_last)), Some((b, b_mask, b_last))) =
            (self.block(i), other.block(j))
        {
            let mut shared = kernel.shared::<H>(a, b) & a_mask;
            while shared != 0 {
                let lane = shared.trailing_zeros() as usize / H;
                shared &= !(((1 << H) - 1) << (lane * H));
                let found = kernel.find::<H>(b, read::<H>(&a.as_chunks().0[lane]) as u32) & b_mask;
                if found != 0 {
                    let at = j + found.trailing_zeros() as usize / H;
                    best = best.min(self.distance::<W>(i + lane) + other.distance::<W>(at));
                }
            }
            i += usize::from(a_last <= b_last) * (STEP / H);
            j += usize::from(b_last <= a_last) * (STEP / H);
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::simd::{Lane, Portable, Task};

    struct Join<'a, const H: usize>(Sparse<'a, H>, Sparse<'a, H>);

    impl<const H: usize> Task<u32> for Join<'_, H> {
        type Output = u64;

        fn run<K: Kernel<u32>>(self, kernel: K) -> u64 {
            self.0.join::<1>(self.1, kernel)
        }
    }

    fn joins_like_a_map<const H: usize>(seed: u64) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let range = [8, 300, 1 << (8 * H)][rng.usize(..3)];
        let lists: [BTreeMap<u64, u8>; 2] = std::array::from_fn(|_| {
            (0..rng.usize(..70)).map(|_| (rng.u64(..range), rng.u8(..128))).collect()
        });
        let bytes = lists.each_ref().map(|list| {
            let strays: Vec<u64> = (0..STEP / H).map(|_| rng.u64(..range)).collect();
            let hubs = list.keys().chain(&strays).flat_map(|hub| hub.to_le_bytes()[..H].to_vec());
            (hubs.collect::<Vec<u8>>(), list.values().copied().collect::<Vec<u8>>())
        });
        let [a, b] = bytes.each_ref().map(|(hubs, distances)| Sparse::<H> {
            hubs,
            distances,
            len: distances.len(),
        });
        let sums = lists[0].iter().filter_map(|(hub, own)| Some(own + lists[1].get(hub)?));
        let expected = sums.min().map_or(INFINITY, u64::from);
        assert_eq!(Join(a, b).run(Portable), expected, "seed {seed}");
        assert_eq!(u32::dispatch(Join(a, b)), expected, "seed {seed}");
    }

    #[test]
    fn vector_and_scalar_joins_find_the_shared_hubs_and_no_strays() {
        (0..2000).for_each(joins_like_a_map::<2>);
        (0..2000).for_each(joins_like_a_map::<4>);
    }
}
