//! Queries from several seeds at once. To *fold* their rows is to take the lane-wise minimum, each
//! row plus its seed's offset. To *join* two rows is to take the least sum of matching lanes.

use super::labels::Td;
use crate::error::Result;
use crate::index::contraction::climb::Chain;
use crate::simd::{BLOCK, INFINITY, Kernel, Lane, Task};
use crate::storage::column::Span;
use crate::subgraph::Direction;

/// The most blocks that are folded at once, in registers.
pub(crate) const STRIP: usize = 4;

impl<L: Lane> Td<L> {
    /// The lane-wise minimum of the entries `from..to` of some rows, each plus its offset.
    /// Lanes beyond `to` are infinite.
    #[inline(always)]
    pub fn fold<K: Kernel<L>, const N: usize>(
        &self,
        kernel: K,
        direction: Direction,
        rows: impl Iterator<Item = Result<(Span, L)>>,
        (from, to): (u32, u32),
    ) -> Result<[K::Block; N]> {
        let column = &self.rows[direction as usize];
        let mut best = [kernel.splat(L::INFINITY); N];
        for row in rows {
            let (span, offset) = row?;
            let start = span.len.min(from);
            let row = column.slice(Span {
                start: span.start + start,
                len: span.len.min(to) - start,
                ..span
            })?;
            kernel.relax_blocks(&mut best, row, offset);
        }
        Ok(best)
    }

    /// The least sum over the first `prefix` lanes of the fold of `up` and the fold of `down`.
    #[inline(always)]
    fn meet<K: Kernel<L>, R>(&self, kernel: K, up: R, down: R, prefix: usize) -> Result<L>
    where
        R: Iterator<Item = Result<(Span, L)>> + Clone,
    {
        let (mut best, mut from, prefix) = (kernel.splat(L::INFINITY), 0, prefix as u32);
        macro_rules! strip {
            ($blocks:expr) => {{
                let lanes = (from, prefix.min(from + ($blocks * BLOCK) as u32));
                let up = self.fold::<K, $blocks>(kernel, Direction::Forward, up.clone(), lanes)?;
                let down =
                    self.fold::<K, $blocks>(kernel, Direction::Backward, down.clone(), lanes)?;
                for at in 0..$blocks {
                    best = kernel.relax(best, up[at], down[at]);
                }
                from = lanes.1;
            }};
        }
        while from < prefix {
            if prefix - from <= 2 * BLOCK as u32 { strip!(2) } else { strip!(STRIP) }
        }
        Ok(kernel.least(best))
    }

    #[inline(always)]
    fn rows_of<'a>(&'a self, chain: Chain<'a>) -> RowsOf<'a, L> {
        RowsOf(self, chain)
    }
}

/// The rows and offsets of a chain's seeds. Unlike a closure, its `next` can be forced inline.
#[derive(Clone)]
struct RowsOf<'a, L>(&'a Td<L>, Chain<'a>);

impl<L: Lane> Iterator for RowsOf<'_, L> {
    type Item = Result<(Span, L)>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let &(v, offset) = self.1.seeds.split_off_first()?;
        Some(self.0.span(v).map(|span| (span, L::clamp_from(offset - self.1.base))))
    }
}

/// The distance between two chains, without their bases.
pub(super) struct Meet<'a, L>(pub &'a Td<L>, pub [Chain<'a>; 2]);

impl<L: Lane> Task<L> for Meet<'_, L> {
    type Output = Result<L>;

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) -> Result<L> {
        let Self(td, [up, down]) = self;
        let prefix = td.prefix(up.anchor, down.anchor)?;
        if let ([_], [_]) = (up.seeds, down.seeds) {
            let up = td.row(up.anchor, Direction::Forward, prefix)?;
            return Ok(kernel.join(up, td.row(down.anchor, Direction::Backward, prefix)?));
        }
        td.meet(kernel, td.rows_of(up), td.rows_of(down), prefix)
    }
}

/// The distances from a chain to its ancestors, into a list of the right length.
pub(super) struct Fold<'a, L>(pub &'a Td<L>, pub Chain<'a>, pub Direction, pub &'a mut [u64]);

impl<L: Lane> Task<L> for Fold<'_, L> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) -> Result<()> {
        let Self(td, chain, direction, out) = self;
        for (from, out) in (0..).step_by(STRIP * BLOCK).zip(out.chunks_mut(STRIP * BLOCK)) {
            let blocks = td.fold::<K, STRIP>(
                kernel,
                direction,
                td.rows_of(chain),
                (from, from + (STRIP * BLOCK) as u32),
            )?;
            for (out, block) in out.chunks_mut(BLOCK).zip(blocks) {
                for (out, lane) in out.iter_mut().zip(kernel.to_array(block)) {
                    *out = (lane.widen() + chain.base).min(INFINITY);
                }
            }
        }
        Ok(())
    }
}
