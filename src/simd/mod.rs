//! Min-plus arithmetic on blocks of sixteen distances, with the instruction set chosen at run time.
//!
//! An algorithm is written once as a [`Task`], generic over a [`Kernel`], and [`Lane::dispatch`]
//! compiles it for each instruction set. Everything that a task calls in its hot loop must be
//! `#[inline(always)]`, or it is compiled without those instructions.

pub(crate) mod join;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::fmt::Debug;
use std::ops::Add;

pub(crate) use portable::Portable;

use crate::storage::column::Element;

/// The distance where there is no path. Two of them add without wrapping.
pub(crate) const INFINITY: u64 = u64::MAX >> 1;

/// Lanes in a block.
pub(crate) const BLOCK: usize = 16;

/// A stored distance of 32 or 64 bits.
///
/// A stored value is below `LIMIT` or equals `INFINITY`. So four finite values add up to less
/// than `INFINITY`, and any two values add without wrapping.
pub(crate) trait Lane:
    Element + Ord + Default + Debug + Add<Output = Self> + Into<u64>
{
    const INFINITY: Self;
    const LIMIT: Self;
    /// A block of zeros, and then a block of infinity.
    const FLOORS: &[Self; 2 * BLOCK];

    /// A lane and a tie-breaker as one number, which orders by the lane first.
    type Pair: Copy + Ord + Default;

    fn pair(lane: Self, tie: u32) -> Self::Pair;
    fn unpair(pair: Self::Pair) -> (Self, u32);

    /// `distance`, or `INFINITY` if it is that large.
    fn clamp_from(distance: u64) -> Self;

    fn dispatch<T: Task<Self>>(task: T) -> T::Output;

    /// The lane that stores `distance`, if it is infinite or below the limit.
    #[inline(always)]
    fn narrow(distance: u64) -> Option<Self> {
        (distance < Self::LIMIT.into() || distance >= INFINITY).then(|| Self::clamp_from(distance))
    }

    #[inline(always)]
    fn widen(self) -> u64 {
        if self >= Self::INFINITY { INFINITY } else { self.into() }
    }

    /// Whether this is finite but too large to store.
    #[inline(always)]
    fn overflows(self) -> bool {
        (self >= Self::LIMIT) & (self < Self::INFINITY)
    }
}

macro_rules! lane_with_pair {
    ($pair:ty) => {
        const FLOORS: &[Self; 2 * BLOCK] = &{
            let (mut floors, mut at) = ([<Self as Lane>::INFINITY; 2 * BLOCK], 0);
            while at < BLOCK {
                floors[at] = 0;
                at += 1;
            }
            floors
        };

        type Pair = $pair;

        #[inline(always)]
        fn pair(lane: Self, tie: u32) -> $pair {
            <$pair>::from(lane) << 32 | <$pair>::from(tie)
        }

        #[inline(always)]
        fn unpair(pair: $pair) -> (Self, u32) {
            ((pair >> 32) as Self, pair as u32)
        }
    };
}

impl Lane for u32 {
    const INFINITY: Self = u32::MAX >> 1;
    const LIMIT: Self = 1 << 29;
    lane_with_pair!(u64);

    #[inline(always)]
    fn clamp_from(distance: u64) -> Self {
        distance.min(u64::from(<Self as Lane>::INFINITY)) as u32
    }

    #[inline(always)]
    fn dispatch<T: Task<Self>>(task: T) -> T::Output {
        #[cfg(target_arch = "x86_64")]
        return x86::dispatch(task);
        #[cfg(not(target_arch = "x86_64"))]
        return task.run(Portable);
    }
}

impl Lane for u64 {
    const INFINITY: Self = INFINITY;
    const LIMIT: Self = 1 << 61;
    lane_with_pair!(u128);

    #[inline(always)]
    fn clamp_from(distance: u64) -> Self {
        distance.min(INFINITY)
    }

    #[inline(always)]
    fn dispatch<T: Task<Self>>(task: T) -> T::Output {
        task.run(Portable)
    }
}

/// Work that is generic over the instruction set. Mark `run` `#[inline(always)]`.
pub(crate) trait Task<L: Lane> {
    type Output;

    fn run<K: Kernel<L>>(self, kernel: K) -> Self::Output;
}

/// Operations on blocks. Holding a kernel proves that the processor has its instructions.
pub(crate) trait Kernel<L: Lane>: Copy {
    type Block: Copy;

    fn splat(self, value: L) -> Self::Block;
    /// The first sixteen of `values`, filled up with infinity.
    fn load(self, values: &[L]) -> Self::Block;
    fn load_whole(self, values: &[L; BLOCK]) -> Self::Block;
    fn to_array(self, block: Self::Block) -> [L; BLOCK];
    fn add(self, a: Self::Block, b: Self::Block) -> Self::Block;
    fn min(self, a: Self::Block, b: Self::Block) -> Self::Block;
    fn max(self, a: Self::Block, b: Self::Block) -> Self::Block;
    /// The least lane.
    fn least(self, block: Self::Block) -> L;

    /// As [`load`](Self::load), and faster where `values` mostly fill the block.
    #[inline(always)]
    fn load_ahead(self, values: &[L]) -> Self::Block {
        match values.first_chunk() {
            Some(block) => self.load_whole(block),
            None => self.load(values),
        }
    }

    /// The first `N` blocks of `values`, filled up with infinity.
    #[inline(always)]
    fn load_blocks<const N: usize>(self, values: &[L]) -> [Self::Block; N] {
        let mut blocks = [self.splat(L::INFINITY); N];
        for (at, block) in blocks.iter_mut().enumerate() {
            *block = self.load(&values[values.len().min(at * BLOCK)..]);
        }
        blocks
    }

    /// `min(best, values + offset)`, lane by lane.
    #[inline(always)]
    fn relax(self, best: Self::Block, values: Self::Block, offset: Self::Block) -> Self::Block {
        self.min(best, self.add(values, offset))
    }

    /// `block` with no lane below infinity but among the first `count`.
    #[inline(always)]
    fn keep(self, block: Self::Block, count: usize) -> Self::Block {
        let Some(floor) = L::FLOORS[BLOCK - count.min(BLOCK)..].first_chunk() else { return block };
        self.max(block, self.load_whole(floor))
    }

    /// One bit for each byte of `block`, set in the hubs of `H` bytes that equal `hub`.
    #[inline(always)]
    fn find<const H: usize>(self, block: &[u8; join::STEP], hub: u32) -> u32 {
        join::find::<H>(block, hub)
    }

    /// As [`find`](Self::find), for the hubs of `a` that equal any hub of `b`.
    #[inline(always)]
    fn shared<const H: usize>(self, a: &[u8; join::STEP], b: &[u8; join::STEP]) -> u32 {
        join::shared::<H>(a, b)
    }

    /// Relaxes `best` with the first `N` blocks of `values`.
    #[inline(always)]
    fn relax_blocks<const N: usize>(self, best: &mut [Self::Block; N], values: &[L], offset: L) {
        let offset = self.splat(offset);
        if let Some(whole) = values.as_chunks().0.first_chunk::<N>() {
            for at in 0..N {
                best[at] = self.relax(best[at], self.load_whole(&whole[at]), offset);
            }
            return;
        }
        let blocks = self.load_blocks::<N>(values);
        for at in 0..N {
            best[at] = self.relax(best[at], blocks[at], offset);
        }
    }

    /// The least `a[i] + b[i]` over the shorter of the two, or infinity.
    #[inline(always)]
    fn join(self, a: &[L], b: &[L]) -> L {
        let length = a.len().min(b.len());
        let mut best = self.splat(L::INFINITY);
        // Four blocks at a time, so that short rows never leave the loop's count to a guess.
        for (a, b) in a[..length].chunks(4 * BLOCK).zip(b[..length].chunks(4 * BLOCK)) {
            let (a, b) = (self.load_blocks::<4>(a), self.load_blocks::<4>(b));
            for at in 0..4 {
                best = self.relax(best, a[at], b[at]);
            }
        }
        self.least(best)
    }
}

/// Where `value` first is among `values`, or their number. Short runs take no branch.
#[inline(always)]
pub(crate) fn position(values: &[u16], value: u16) -> usize {
    let mut passed = 0;
    #[cfg(target_arch = "x86_64")]
    while let Some(block) = values[passed..].first_chunk() {
        match x86::position(block, value) {
            Some(at) => return passed + at,
            None => passed += block.len(),
        }
    }
    passed += values[passed..].iter().take_while(|&&other| other != value).count();
    passed
}

/// Starts to bring the cache line of the first of `values` in.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T]) {
    prefetch_at(values, 0);
}

/// As [`prefetch`], for the value at `index`, which need not be there.
#[inline(always)]
pub(crate) fn prefetch_at<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    x86::prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(values.as_ptr().wrapping_add(index).cast());
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, index);
}

/// As [`prefetch`], for the last of `values` too.
#[inline(always)]
pub(crate) fn prefetch_ends<T>(values: &[T]) {
    prefetch(values);
    prefetch_at(values, values.len().saturating_sub(1));
}

/// As [`prefetch`], for a line that will not be needed again soon and should displace nothing.
#[inline(always)]
pub(crate) fn prefetch_once<T>(values: &[T]) {
    #[cfg(target_arch = "x86_64")]
    x86::prefetch::<{ std::arch::x86_64::_MM_HINT_NTA }>(values.as_ptr().cast());
    #[cfg(not(target_arch = "x86_64"))]
    let _ = values;
}

#[cfg(test)]
mod tests;
