//! Paths: the upward arcs that account for an entry of a row.

use super::labels::Td;
use crate::error::{Error, Result};
use crate::index::contraction::climb::{Chain, Climb};
use crate::index::contraction::unpack::unpack;
use crate::simd::{INFINITY, Lane};
use crate::subgraph::{Cell, Direction};

impl<L: Lane> Td<L> {
    /// The distance between `v` and its ancestor at `depth`.
    #[inline(always)]
    fn entry(&self, v: u32, direction: Direction, depth: usize) -> Result<u64> {
        let span = self.span(v)?;
        if depth >= span.len as usize {
            return Ok(INFINITY);
        }
        Ok(self.rows[direction as usize].slice(span.at(depth))?[0].widen())
    }

    /// [`Climb::ascent`] to a `depth` that the rows cover.
    pub(super) fn follow_rows(
        &self,
        chain: Chain,
        direction: Direction,
        depth: usize,
        stops: &mut Vec<u32>,
    ) -> Result<()> {
        let tree = &self.shortcuts.tree;
        let mut best = (INFINITY, chain.anchor);
        for &(v, offset) in chain.seeds {
            best = best.min((offset + self.entry(v, direction, depth)?, v));
        }
        let mut v = best.1;
        let (mut level, mut left) = (tree.depth(v)?, self.entry(v, direction, depth)?);
        stops.push(v);
        while level > depth {
            let (span, heads) = tree.upward(v)?;
            let mut arcs =
                heads.iter().zip(self.shortcuts.weights[direction as usize].slice(span)?).rev();
            left = loop {
                let (&head, weight) =
                    arcs.next().ok_or_else(|| Error::damaged("a row matches none of its arcs"))?;
                if let Some(rest) = left.checked_sub(weight.widen()) {
                    while level > head as usize {
                        (v, level) = (tree.parent(v)?.unwrap_or(v), level - 1);
                    }
                    if self.entry(v, direction, depth)? == rest {
                        break rest;
                    }
                }
            };
            stops.push(v);
        }
        Ok(())
    }

    /// [`Index::path`](crate::index::Index::path) for many cells with closed ports at once, which is faster than one by one.
    /// Each job is an index, a cell, a source and a target that the source reaches. Returns the length of each walk.
    pub fn paths(jobs: &[(&Self, Cell, u32, u32)], walks: &mut Vec<u32>) -> Result<Vec<usize>> {
        let (mut stops, mut ranges) =
            (Vec::with_capacity(2 * jobs.len() + 16), Vec::with_capacity(jobs.len()));
        for &(td, cell, from, to) in jobs {
            let start = stops.len();
            let (lower, upper) = (from.max(to), from.min(to));
            let is_port = |v| cell.port_vertices().contains(&v);
            if from == to || !is_port(upper) {
                td.stops(&[(from, 0)], &[(to, 0)], &mut stops)?;
            } else if is_port(lower) {
                stops.extend([from, to]);
            } else {
                let chain = Chain { seeds: &[(lower, 0)], anchor: lower, base: 0 };
                let direction = Direction::BOTH[usize::from(from < to)];
                td.ascent(chain, direction, (upper - cell.start) as usize, &mut stops)?;
                if from < to {
                    stops[start..].reverse();
                }
            }
            ranges.push(start..stops.len());
        }
        let all = jobs.iter().zip(ranges).map(|((td, ..), range)| (&td.shortcuts, &stops[range]));
        unpack(&all.collect::<Vec<_>>(), walks)
    }
}
