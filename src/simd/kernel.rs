//! What vector code is written against: a [`Lane`] is one distance, a [`Kernel`] the operations of
//! one instruction set, and a [`Task`] an algorithm that works with any kernel.

use std::fmt::Debug;
use std::ops::Add;

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

/// The distance where there is no path. Two of them add without wrapping.
pub(crate) const INFINITY: u64 = u64::MAX >> 1;

/// Lanes in a block.
pub(crate) const BLOCK: usize = 16;

/// A stored distance of 32 or 64 bits.
///
/// A stored value is below `LIMIT` or equals `INFINITY`. So four finite values add up to less
/// than `INFINITY`, and any two values add without wrapping.
pub(crate) trait Lane:
    FromBytes
    + IntoBytes
    + Immutable
    + KnownLayout
    + Copy
    + Send
    + Sync
    + 'static
    + Ord
    + Default
    + Debug
    + Add<Output = Self>
    + Into<u64>
{
    const INFINITY: Self;
    const LIMIT: Self;
    /// A block of zeros, and then a block of infinity.
    const FLOORS: &[Self; 2 * BLOCK];

    /// A lane and a tie-breaker as one number, which orders by the lane first.
    type Pair: Copy + Ord + Default + Add<Output = Self::Pair>;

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

/// The bytes that one step of a join takes from each side.
pub(crate) const STEP: usize = 32;

/// A little-endian integer of `W` bytes.
#[inline(always)]
pub(crate) fn read<const W: usize>(bytes: &[u8; W]) -> u64 {
    let mut word = [0; 8];
    word[..W].copy_from_slice(bytes);
    u64::from_le_bytes(word)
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
    fn find<const H: usize>(self, block: &[u8; STEP], hub: u32) -> u32 {
        find::<H>(block, hub)
    }

    /// As [`find`](Self::find), for the hubs of `a` that equal any hub of `b`.
    #[inline(always)]
    fn shared<const H: usize>(self, a: &[u8; STEP], b: &[u8; STEP]) -> u32 {
        shared::<H>(a, b)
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

    /// As [`join`](Self::join) over the first `lanes`, of rows that go on to the end of that block,
    /// which spares the masked loads.
    #[inline(always)]
    fn join_first(self, lanes: usize, a: &[L], b: &[L]) -> L {
        let last = lanes.saturating_sub(1) / BLOCK;
        let (Some(up), Some(down)) = (a.as_chunks().0.get(..=last), b.as_chunks().0.get(..=last))
        else {
            return self.join(&a[..lanes.min(a.len())], b);
        };
        let sums = self.add(self.load_whole(&up[last]), self.load_whole(&down[last]));
        let mut best = self.keep(sums, lanes - last * BLOCK);
        // The first block may be the last. It is joined regardless, since a branch would be a guess.
        let sums = self.add(self.load_whole(&up[0]), self.load_whole(&down[0]));
        best = self.min(self.min(best, self.splat(L::INFINITY)), self.keep(sums, lanes));
        for at in 1..last {
            best = self.relax(best, self.load_whole(&up[at]), self.load_whole(&down[at]));
        }
        self.least(best)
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

/// [`Kernel::find`] in plain code.
#[inline(always)]
fn find<const H: usize>(block: &[u8; STEP], hub: u32) -> u32 {
    let lanes = block.as_chunks::<H>().0.iter().enumerate();
    lanes.fold(0, |mask, (lane, own)| {
        mask | (u32::from(read(own) as u32 == hub) * ((1 << H) - 1)) << (lane * H)
    })
}

/// [`Kernel::shared`] in plain code.
#[inline(always)]
fn shared<const H: usize>(a: &[u8; STEP], b: &[u8; STEP]) -> u32 {
    let mut hits = [false; STEP / 2];
    for other in b.as_chunks::<H>().0 {
        hits.iter_mut().zip(a.as_chunks::<H>().0).for_each(|(hit, own)| *hit |= own == other);
    }
    let lanes = hits.into_iter().take(STEP / H).enumerate();
    lanes.fold(0, |mask, (lane, hit)| mask | (u32::from(hit) * ((1 << H) - 1)) << (lane * H))
}
