//! Distances from a cell's ports to all of it, where rows stop after the ports: each is one join of
//! a row with the ports' own distances, and the rows lie one after another.

use super::labels::Td;
use crate::error::Result;
use crate::index::context::Seed;
use crate::simd::{BLOCK, INFINITY, Kernel, Lane, Task};
use crate::storage::column::Span;
use crate::subgraph::{Cell, Direction};

pub(super) struct FromPorts<'a, L> {
    td: &'a Td<L>,
    cell: Cell,
    first: Span,
    direction: Direction,
    /// The distance of each port, less `base`, and then infinity up to a whole block.
    offsets: Vec<[L; BLOCK]>,
    base: u64,
}

impl<'a, L: Lane> FromPorts<'a, L> {
    /// `None` unless the rows are short, and the seeds are ports whose offsets fit the lanes.
    pub fn new(
        td: &'a Td<L>,
        cell: Cell,
        seeds: &[Seed],
        direction: Direction,
    ) -> Result<Option<Self>> {
        let Some(first) = td.first_short_row(cell)? else { return Ok(None) };
        let base = seeds.iter().map(|seed| seed.1).min().unwrap_or(0);
        let mut offsets = vec![[L::INFINITY; BLOCK]; (cell.ports as usize).div_ceil(BLOCK)];
        let ports = &mut offsets.as_flattened_mut()[..cell.ports as usize];
        for &(v, offset) in seeds {
            match (ports.get_mut((v - cell.start) as usize), L::narrow(offset - base)) {
                (Some(port), Some(offset)) => *port = offset.min(*port),
                _ => return Ok(None),
            }
        }
        Ok(Some(Self { td, cell, first, direction, offsets, base }))
    }
}

/// [`Index::one_to_all`](crate::index::Index::one_to_all) into a list for the whole cell.
impl<L: Lane> Task<L> for (FromPorts<'_, L>, &mut [u64]) {
    type Output = Result<()>;

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) -> Result<()> {
        let (FromPorts { td, cell, first, direction, offsets, base }, out) = self;
        let (ports, inner) = out.split_at_mut(cell.ports as usize);
        for (out, offset) in ports.iter_mut().zip(offsets.as_flattened()) {
            *out = (offset.widen() + base).min(INFINITY);
        }
        let (column, mut rows) = (td.rows(direction.reverse()), &[][..]);
        for (v, out) in cell.inner_vertices().zip(inner) {
            if rows.is_empty() {
                rows = column.onward(td.short_span(cell, first, v))?;
            }
            // What follows the row meets an infinite offset.
            let mut best = kernel.splat(L::INFINITY);
            for (at, offsets) in offsets.iter().enumerate() {
                best = kernel.relax(
                    best,
                    kernel.load_ahead(&rows[at * BLOCK..]),
                    kernel.load_whole(offsets),
                );
            }
            *out = (kernel.least(best).widen() + base).min(INFINITY);
            rows = &rows[ports.len()..];
        }
        Ok(())
    }
}
