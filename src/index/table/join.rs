//! The least sum over all pairs of some sources and some targets, a block of targets at a time.

use crate::error::Result;
use crate::index::context::Seed;
use crate::index::single_source::distances::sum;
use crate::simd::{BLOCK, INFINITY, Kernel, Lane, Task};

/// How many blocks of targets one pass over the sources' rows takes.
const BLOCKS: usize = 16;

pub(super) struct Join<'a, R> {
    /// Gives the row of a source.
    pub row: R,
    /// The vertex in the first lane of a row.
    pub start: u32,
    pub sources: &'a [Seed],
    pub targets: &'a [Seed],
}

impl<'a, L: Lane, R: Fn(u32) -> Result<&'a [L]>> Task<L> for Join<'a, R> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) -> Result<u64> {
        let (mut best, mut targets) = (INFINITY, self.targets);
        while let Some(base) = targets.iter().map(|target| target.1).min() {
            // Offsets are taken relative to `base`. One that is still too large for a lane ends the
            // pass, or has a pass to itself if it comes first.
            let base = if targets[0].1 - base < L::LIMIT.into() { base } else { targets[0].1 };
            let (mut firsts, mut offsets, mut used) =
                ([0; BLOCKS], [[L::INFINITY; BLOCK]; BLOCKS], 0);
            while let [(target, offset), rest @ ..] = targets {
                let (lane, offset) = ((target - self.start) as usize, offset.wrapping_sub(base));
                let first = lane - lane % BLOCK;
                let block =
                    firsts[..used].iter().rposition(|&known| known == first).unwrap_or(used);
                if block == BLOCKS || offset >= L::LIMIT.into() {
                    break;
                }
                (firsts[block], used, targets) = (first, used.max(block + 1), rest);
                let slot = &mut offsets[block][lane % BLOCK];
                *slot = L::clamp_from(offset).min(*slot);
            }
            for &(source, offset) in self.sources {
                let (row, mut least) = ((self.row)(source)?, kernel.splat(L::INFINITY));
                for (&first, offsets) in firsts[..used].iter().zip(&offsets) {
                    least =
                        kernel.relax(least, kernel.load(&row[first..]), kernel.load_whole(offsets));
                }
                best = best.min(sum(kernel.least(least).widen(), offset + base));
            }
        }
        Ok(best)
    }
}
