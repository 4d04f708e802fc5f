//! One end of a direct query: the rows that give its distances to the overlay's hubs.

use arrayvec::ArrayVec;

use crate::error::Result;
use crate::index::{PADDING, Td};
use crate::scheme::{Location, OverlayPosition, Scheme, Strategy};
use crate::simd::{BLOCK, Kernel, Lane, prefetch, prefetch_at};
use crate::storage::column::Span;
use crate::subgraph::Direction;

/// The most ports of a cell whose overlay rows are listed on the stack.
pub(super) const MOST_PORTS: usize = 128;

/// A row that is padded to whole blocks.
pub(super) type Blocks<'a> = &'a [[u32; BLOCK]];
pub(super) type RowList<'a> = ArrayVec<Blocks<'a>, MOST_PORTS>;

#[derive(Clone, Copy)]
pub(super) struct Label<'a> {
    /// The distances to its ports; or, if there are no `ports`, those to the hubs themselves.
    pub row: &'a [u32],
    /// Where those ports' overlay rows are.
    pub ports: &'a [Span],
}

impl<'a> Label<'a> {
    /// The label, and the overlay position whose ancestors are its hubs. `None` if the query needs
    /// the general way.
    #[inline(always)]
    pub fn new(
        scheme: &'a Scheme,
        top: &'a Td<u32>,
        location: Location,
        direction: Direction,
    ) -> Result<Option<(Self, OverlayPosition)>> {
        match location {
            Location::Cell(cell, v) => {
                let (partition, boundary) =
                    (scheme.partition(cell.partition)?, scheme.boundary_rows(cell)?);
                let Some(anchor) = boundary.anchor else { return Ok(None) };
                if scheme.recipe.strategy == Strategy::Full {
                    let Some(hubs) = &partition.hubs else { return Ok(None) };
                    let row = hubs.row(cell.cell, v, direction)?;
                    return Ok(Some((Self { row, ports: &[] }, anchor)));
                }
                let (Some(td), ports @ ..=MOST_PORTS) = (&partition.layer.td, boundary.rows.len())
                else {
                    return Ok(None);
                };
                let row = match boundary.own {
                    Some(first) => {
                        td.rows(direction).slice(td.short_span(boundary.cell, first, v.0))?
                    }
                    None => td.row(v.0, direction, ports)?,
                };
                Ok(Some((Self { row, ports: &boundary.rows }, anchor)))
            }
            Location::Overlay(id) => {
                let position = scheme.overlay()?.position(id)?;
                let row = top.row(position.0, direction, u32::MAX as usize)?;
                Ok(Some((Self { row, ports: &[] }, position)))
            }
            Location::Nowhere => Ok(None),
        }
    }

    /// Lists the rows to fold, of which `blocks` will be read, and returns what to add to each.
    /// With `REQUEST`, starts to bring all those blocks into the cache.
    #[inline(never)]
    pub fn list<const REQUEST: bool>(
        &self,
        top: &'a Td<u32>,
        direction: Direction,
        blocks: usize,
        rows: &mut RowList<'a>,
    ) -> Result<&'a [u32]> {
        if self.ports.is_empty() {
            rows.push(self.row.as_chunks().0);
            return Ok(&[0]);
        }
        let (column, lanes) = (top.rows(direction), blocks.next_multiple_of(PADDING) * BLOCK);
        let second = blocks.clamp(1, 2) - 1;
        for span in self.ports {
            let row: Blocks = column.slice(span.first(lanes))?.as_chunks().0;
            if REQUEST {
                prefetch(row);
                prefetch_at(row, second);
            }
            rows.push(row);
        }
        for at in (2..blocks).filter(|_| REQUEST) {
            rows.iter().for_each(|row| prefetch_at(row, at));
        }
        Ok(self.row)
    }
}

/// `N` blocks, from block `at` on, of the fold of `rows` with their `offsets`.
#[inline(always)]
pub(super) fn fold<K: Kernel<u32>, const N: usize>(
    kernel: K,
    (rows, offsets): (&[Blocks], &[u32]),
    at: usize,
) -> [K::Block; N] {
    let mut fold = [kernel.splat(Lane::INFINITY); N];
    for (row, &offset) in rows.iter().zip(offsets) {
        if let Some(blocks) = row.get(at..at + N) {
            for lane in 0..N {
                let block = kernel.load_whole(&blocks[lane]);
                fold[lane] = kernel.relax(fold[lane], block, kernel.splat(offset));
            }
        }
    }
    fold
}

/// The least sum of two labels over their first `prefix` hubs.
#[inline(always)]
pub(super) fn meet<K: Kernel<u32>>(
    kernel: K,
    top: &Td<u32>,
    [up, down]: [Label; 2],
    prefix: usize,
) -> Result<u64> {
    if up.ports.is_empty() && down.ports.is_empty() {
        return Ok(kernel.join_first(prefix, up.row, down.row).widen());
    }
    let (blocks, mut best) = (prefix.div_ceil(BLOCK), kernel.splat(Lane::INFINITY));
    // A closure would be compiled without the kernel's instructions.
    macro_rules! relax {
        ($at:expr, $up:expr, $down:expr) => {{
            let lanes = prefix.saturating_sub($at * BLOCK);
            best = kernel.min(best, kernel.keep(kernel.add($up, $down), lanes));
        }};
    }
    let (mut from_source, mut to_target) = (RowList::new(), RowList::new());
    let out = up.list::<true>(top, Direction::Forward, blocks, &mut from_source)?;
    let into = down.list::<true>(top, Direction::Backward, blocks, &mut to_target)?;
    let (up, down) = ((&from_source[..], out), (&to_target[..], into));
    if blocks == 1 {
        relax!(0, fold::<K, 1>(kernel, up, 0)[0], fold::<K, 1>(kernel, down, 0)[0]);
    } else {
        for at in (0..blocks).step_by(PADDING) {
            let (up, down) =
                (fold::<K, PADDING>(kernel, up, at), fold::<K, PADDING>(kernel, down, at));
            for lane in 0..PADDING {
                relax!(at + lane, up[lane], down[lane]);
            }
        }
    }
    Ok(kernel.least(best).widen())
}
