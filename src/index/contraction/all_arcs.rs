//! Weighs all upward arcs in one pass, with the same result as [`customize`](super::customize).
//!
//! That gathers the triangles of each arc from the columns, which costs a look-up for every middle.
//! Here each middle hands its triangles up instead, to a table of the arcs among the vertices of the
//! current root path. The table has a row for each depth, so it suits only a tree that is not tall.

use super::shortcuts::{Changed, Shortcuts};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::simd::Lane;
use crate::storage::column::Span;
use crate::subgraph::{Cell, Direction, Subgraph};

/// The table of a taller tree would not stay in the processor's caches.
const TALLEST: usize = if cfg!(test) { 12 } else { 768 };
/// The table may have this many entries for each upward arc.
const ENTRIES_PER_ARC: usize = 4;

/// The entries of the table before the row of `depth`, which has one for each depth above it.
#[inline(always)]
fn row_start(depth: usize) -> usize {
    depth * depth.saturating_sub(1) / 2
}

/// An arc in `N` directions. Each is a weight above the negated number of its middle, or above 0 for
/// an arc of the subgraph, so that the lesser is the better choice, ties included.
type Entry<L, const N: usize> = [<L as Lane>::Pair; N];

/// Offers the table the triangles of the vertex `middle`, which has these `arcs`, each with the depth
/// of its head and with 0 below its weights.
#[inline(always)]
fn hand_up<L: Lane, const N: usize>(
    table: &mut [Entry<L, N>],
    middle: u32,
    arcs: &[(usize, Entry<L, N>)],
) {
    let tie = L::pair(L::default(), middle.wrapping_neg());
    for (at, &(depth, own)) in arcs.iter().enumerate().skip(1) {
        let row = &mut table[row_start(depth)..][..depth];
        let first: Entry<L, N> = std::array::from_fn(|side| own[N - 1 - side] + tie);
        for (higher, second) in &arcs[..at] {
            let best = &mut row[*higher];
            for side in 0..N {
                best[side] = best[side].min(first[side] + second[side]);
            }
        }
    }
}

impl<L: Lane> Shortcuts<L> {
    /// The entries of the table, if the tree suits one.
    pub(super) fn table_size(&self) -> Result<Option<usize>> {
        let height = self.tree.depths.to_vec()?.into_iter().max().map_or(0, usize::from) + 1;
        let suits =
            height <= TALLEST && row_start(height) <= ENTRIES_PER_ARC * self.tree.heads.len();
        Ok(suits.then(|| row_start(height)))
    }

    /// Weighs the first `N` directions, with a table of `size` entries. Lists the changed vertices in
    /// descending order, and returns true as soon as a weight overflows the lanes.
    pub(super) fn weigh_all<const N: usize>(
        &mut self,
        subgraph: &Subgraph,
        size: usize,
        changed: &mut Changed,
        monitor: &Monitor,
    ) -> Result<bool> {
        let none = [L::pair(L::INFINITY, 0); N];
        let (mut table, mut arcs, mut overflow) = (vec![none; size], Vec::new(), false);
        let mut cell = Cell { start: u32::MAX, ports: 0, end: u32::MAX };
        let (mut weights, mut gaps) = ([const { Vec::new() }; N], [const { Vec::new() }; N]);
        for chunk in (0..self.tree.up.chunk_count()).rev() {
            monitor.check()?;
            let vertices = self.tree.up.rows_of(chunk..chunk + 1);
            let (span, ends) = self.tree.up.run(vertices.clone())?;
            let heads = self.tree.heads.slice(span)?;
            let old = [self.weights[0].slice(span)?, self.weights[N - 1].slice(span)?];
            weights.iter_mut().for_each(|own| own.resize(heads.len(), L::INFINITY));
            gaps.iter_mut().for_each(|own| own.resize(heads.len(), 0));
            for (row, v) in vertices.enumerate().rev() {
                let start = row.checked_sub(1).map_or(0, |before| ends.get(before) as usize);
                let range = start..ends.get(row) as usize;
                let Some(&parent) = heads[range.clone()].last() else { continue };
                let depth = usize::from(parent) + 1;
                let best = &mut table[row_start(depth)..][..depth];
                for (side, &direction) in Direction::BOTH[..N].iter().enumerate() {
                    overflow |= self.relax_edges(subgraph, v, direction, |depth, pair| {
                        best[depth][side] = best[depth][side].min(pair);
                    })?;
                }
                arcs.clear();
                let mut moved = [false; N];
                for at in range {
                    let head = usize::from(heads[at]);
                    let mut entry = std::mem::replace(&mut best[head], none);
                    for side in 0..N {
                        let (weight, tie) = L::unpair(entry[side]);
                        moved[side] |= weight != old[side][at];
                        overflow |= weight.overflows();
                        weights[side][at] = weight;
                        gaps[side][at] = tie.wrapping_neg().saturating_sub(v);
                        entry[side] = L::pair(weight, 0);
                    }
                    arcs.push((head, entry));
                }
                if overflow {
                    return Ok(true);
                }
                (0..N).filter(|&side| moved[side]).for_each(|side| changed[side].push(v));
                if v < cell.start {
                    cell = subgraph.cell_of(v)?;
                }
                if !(subgraph.has_closed_ports() && cell.port_vertices().contains(&v)) {
                    hand_up::<L, N>(&mut table, v, &arcs);
                }
            }
            (0..N).try_for_each(|side| self.store(side, span, &weights[side], &gaps[side]))?;
        }
        Ok(false)
    }

    /// Writes only what differs, since a write copies a shared chunk.
    fn store(&mut self, side: usize, span: Span, weights: &[L], gaps: &[u32]) -> Result<()> {
        if self.weights[side].slice(span)? != weights {
            self.weights[side].slice_mut(span)?.copy_from_slice(weights);
        }
        let gaps = gaps.iter().map(|&gap| u64::from(gap));
        if !self.middles[side].slice(span)?.iter().eq(gaps.clone()) {
            self.middles[side].write(span, gaps)?;
        }
        Ok(())
    }
}
