//! The bytes of one label.
//!
//! | Part | Contents |
//! |---|---|
//! | count | the number of short hubs, in 2 bytes |
//! | dense | a distance for each of the first hubs, all ones where the label lacks it |
//! | hubs | the other hubs, ascending: the short ones in 2 bytes, then the long ones in 4 |
//! | distances | one for each of those |

use crate::error::{Error, ErrorKind};
use crate::index::context::Seed;
use crate::simd::join::{self, STEP, Sparse, read, read_distance};
use crate::simd::{INFINITY, Kernel};

/// Hubs below this are short, so that their count fits in 2 bytes as well.
const SHORT: u32 = 0xffff;

/// The bytes that a distance may take.
pub(super) const WIDTHS: [usize; 4] = [1, 2, 4, 8];

/// Evaluates `$body` with the constant `$name` set to `$width`, one of [`WIDTHS`].
macro_rules! with_width {
    ($width:expr, |$name:ident| $body:expr) => {
        with_width!($width, $name, $body, 1 => 1, 2 => 2, 4 => 4, _ => 8)
    };
    ($width:expr, $name:ident, $body:expr, $($pattern:pat => $value:literal),*) => {
        match $width {
            $($pattern => {
                const $name: usize = $value;
                $body
            })*
        }
    };
}
pub(super) use with_width;

/// The longest distance that `width` bytes store. Two of them add up to a finite one.
pub(super) const fn longest(width: usize) -> u64 {
    match width {
        1 => 0x7f,
        2 => 0x7fff,
        4 => (1 << 30) - 1,
        _ => (1 << 61) - 1,
    }
}

pub(super) fn too_long() -> Error {
    Error::new(ErrorKind::TooLarge, "a distance has over 61 bits; use smaller weights")
}

/// What all rows of an index have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Layout {
    /// The bytes of a distance.
    pub width: usize,
    /// The hubs in the dense part, which is a whole number of steps long.
    pub dense: usize,
}

impl Layout {
    /// The layout for `rows` labels, of which `uses[h]` have hub `h`. The dense part is so much
    /// faster to join that it may take twice the bytes of the entries that it holds.
    pub fn choose(width: usize, rows: usize, uses: &[u64]) -> Self {
        let (mut gain, mut best) = (0, (0, 0));
        for (steps, block) in (1..).zip(uses.chunks(STEP / width)) {
            gain += 2 * (2 + width as i64) * block.iter().sum::<u64>() as i64;
            gain -= (STEP * rows) as i64;
            best = best.max((gain, steps));
        }
        Self { width, dense: best.1 * STEP / width }
    }

    /// Appends the row of `entries`, which ascend by hub and fit the width.
    pub fn encode(self, entries: &[Seed], out: &mut Vec<u8>) {
        let (dense, sparse) =
            entries.split_at(entries.partition_point(|entry| (entry.0 as usize) < self.dense));
        let (short, long) = sparse.split_at(sparse.partition_point(|entry| entry.0 < SHORT));
        out.extend((short.len() as u16).to_le_bytes());
        let start = out.len();
        out.resize(start + self.dense * self.width, 0xff);
        short.iter().for_each(|entry| out.extend((entry.0 as u16).to_le_bytes()));
        long.iter().for_each(|entry| out.extend(entry.0.to_le_bytes()));
        with_width!(self.width, |W| {
            for &(hub, distance) in dense {
                out[start + hub as usize * W..][..W].copy_from_slice(&distance.to_le_bytes()[..W]);
            }
            sparse.iter().for_each(|entry| out.extend_from_slice(&entry.1.to_le_bytes()[..W]));
        });
    }
}

/// A label with distances of `W` bytes.
#[derive(Clone, Copy)]
pub(super) struct Row<'a, const W: usize> {
    pub dense: &'a [u8],
    pub short: Sparse<'a, 2>,
    pub long: Sparse<'a, 4>,
}

impl<'a, const W: usize> Row<'a, W> {
    /// `bytes` are the row and the [`STEP`] after it.
    #[inline(always)]
    pub fn parse(bytes: &'a [u8], dense: usize) -> Option<Self> {
        let (count, rest) = bytes.split_first_chunk::<2>()?;
        let (dense, hubs) = rest.split_at_checked(dense * W)?;
        let short = read(count) as usize;
        let long = hubs.len().checked_sub(STEP + short * (2 + W))? / (4 + W);
        let distances = hubs.get(2 * short + 4 * long..)?;
        Some(Self {
            dense,
            short: Sparse { hubs, distances, len: short },
            long: Sparse {
                hubs: hubs.get(2 * short..)?,
                distances: distances.get(W * short..)?,
                len: long,
            },
        })
    }

    /// The distance to each of the first hubs, or infinity.
    #[inline(always)]
    pub fn dense(self) -> impl ExactSizeIterator<Item = u64> + use<'a, W> {
        self.dense.as_chunks::<W>().0.iter().map(read_distance)
    }

    #[inline(always)]
    pub fn sparse(self) -> impl Iterator<Item = Seed> + use<'a, W> {
        self.short.entries::<W>().chain(self.long.entries::<W>())
    }

    #[inline(always)]
    pub fn entries(self) -> impl Iterator<Item = Seed> + use<'a, W> {
        (0..).zip(self.dense()).filter(|entry| entry.1 < INFINITY).chain(self.sparse())
    }

    /// The distance of `hub`, or infinity.
    #[inline]
    pub fn get(self, hub: u32) -> u64 {
        fn search<const W: usize, const H: usize>(list: Sparse<H>, hub: u32) -> u64 {
            let found = list.hubs().binary_search_by_key(&hub, |own| read(own) as u32);
            found.map_or(INFINITY, |at| list.distance::<W>(at))
        }
        match self.dense.as_chunks::<W>().0.get(hub as usize) {
            Some(distance) => read_distance(distance),
            None if hub < SHORT => search::<W, 2>(self.short, hub),
            None => search::<W, 4>(self.long, hub),
        }
    }

    /// The least sum over the hubs of both labels, or infinity.
    #[inline(always)]
    pub fn join(self, other: Self, kernel: impl Kernel<u32>) -> u64 {
        join::dense::<W>(self.dense, other.dense)
            .min(self.short.join::<W>(other.short, kernel))
            .min(self.long.join::<W>(other.long, kernel))
    }
}
