//! What every index does, and the plain way to do what an index has no better way for.
//!
//! Every distance that an index reports is the length of a real walk in its subgraph, or
//! [`INFINITY`](crate::simd::INFINITY). It is the shortest, except that where the subgraph
//! [has closed ports](Subgraph::has_closed_ports) it need only be as short as the shortest walk with no
//! port between its ends. All vertices of one call lie in one cell.

use std::any::Any;

use super::context::{Context, Seed};
use super::dijkstra;
use super::tree::ContractionTree;
use crate::error::Result;
use crate::simd::INFINITY;
use crate::storage::column::Sink;
use crate::subgraph::{Cell, Change, Direction, Subgraph};

/// How a repair ended.
pub(crate) enum Repair {
    Done,
    /// Done, and a distance changed only if one of its two ends is among these vertices.
    Touched(Vec<u32>),
    /// Build the index afresh: it cannot be repaired, or that is cheaper. The index may be
    /// left in any state.
    Rebuild,
    /// A distance outgrew the lanes, and this index takes the place of the one that was repaired.
    Replaced(Box<dyn Index>),
}

/// An index over a subgraph, which every call is given again. Warm calls of `distance` and `boundary`
/// take no lock and allocate nothing; scratch space is thread-local.
pub(crate) trait Index: Any + Send + Sync {
    fn save(&self, sink: &mut Sink);

    /// A copy to repair. It shares its columns with the original, so this is cheap.
    fn fork(&self) -> Box<dyn Index>;

    /// Brings the index from `old` to `new`, which differ by `changes` in the states of their arcs.
    /// If `new` is symmetric, so was `old`, and each change is listed both ways.
    fn repair(
        &mut self,
        old: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair>;

    /// As [`repair`](Self::repair) for one cell without ports, such as an overlay, whose arcs came or
    /// went, and which may have new vertices at the end. Called only under
    /// [`keeps_numbers`](super::algorithm::Traits::keeps_numbers).
    fn restructure(
        &mut self,
        _old: &Subgraph,
        _new: &Subgraph,
        _changes: &[Change],
        _context: &Context,
    ) -> Result<Repair> {
        Ok(Repair::Rebuild)
    }

    /// The tree that the numbering follows, if it is one of elimination.
    fn elimination_tree(&self) -> Option<&ContractionTree> {
        None
    }

    /// The least of `bound` and of every source's offset plus the distance to a target plus its
    /// offset. Either list may be empty or repeat a vertex. `bound` is at most infinity.
    fn distance(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        bound: u64,
    ) -> Result<u64>;

    /// As [`distance`](Self::distance) with no bound. If that is finite, appends the vertices of
    /// such a walk, from its source to its target, each joined to the next by an arc of the subgraph.
    /// Between a port and another vertex, it is no longer than `boundary` or `through` said.
    fn path(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        walk: &mut Vec<u32>,
    ) -> Result<u64>;

    /// Sets `out[i]` to the distance from `v` to the cell's port `i`, or backward from the port to
    /// `v`. It need only be as short as the shortest walk with no port between its ends.
    fn boundary(
        &self,
        subgraph: &Subgraph,
        cell: Cell,
        v: u32,
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()>;

    /// Sets `out[i * ports + j]` to the distance from port `i` to port `j`, as loosely as `boundary`.
    fn through(&self, subgraph: &Subgraph, cell: Cell, out: &mut [u64]) -> Result<()> {
        let rows = out.chunks_mut(cell.ports.max(1) as usize);
        cell.port_vertices().zip(rows).try_for_each(|(port, row)| {
            self.boundary(subgraph, cell, port, Direction::Forward, row)
        })
    }

    /// Sets `out[v - cell.start]` to the distance from the seeds to `v`, or backward from `v` to
    /// them, for every vertex of the cell but perhaps its ports.
    fn one_to_all(
        &self,
        subgraph: &Subgraph,
        cell: Cell,
        seeds: &[Seed],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        dijkstra::one_to_all(subgraph, cell, seeds, direction, out)
    }

    /// Sets `out[i]` to the distance from `v` to `others[i]`, or backward from it to `v`.
    /// An index whose `distance` is fast replaces this search with [`each_by_distance`].
    fn each(
        &self,
        subgraph: &Subgraph,
        v: u32,
        others: &[u32],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        dijkstra::each(subgraph, v, others, direction, out)
    }

    /// For the overlay: appends a label of the seeds, with each hub once and at a finite distance.
    /// The distance from some sources to some targets is the least sum over the hubs that the
    /// forward label of the first shares with the backward label of the second.
    fn label(
        &self,
        subgraph: &Subgraph,
        seeds: &[Seed],
        direction: Direction,
        hubs: &mut Vec<Seed>,
    ) -> Result<()> {
        label_by_one_to_all(self, subgraph, seeds, direction, hubs)
    }
}

/// [`Index::label`] as every vertex forward, and the seeds themselves backward.
pub(super) fn label_by_one_to_all(
    index: &(impl Index + ?Sized),
    subgraph: &Subgraph,
    seeds: &[Seed],
    direction: Direction,
    hubs: &mut Vec<Seed>,
) -> Result<()> {
    let start = hubs.len();
    if direction == Direction::Backward {
        hubs.extend(seeds);
        hubs[start..].sort_unstable();
        let mut own = hubs.split_off(start);
        own.dedup_by_key(|seed| seed.0);
        hubs.append(&mut own);
        return Ok(());
    }
    let mut all = vec![0; subgraph.len()];
    index.one_to_all(subgraph, subgraph.cell(0)?, seeds, direction, &mut all)?;
    hubs.extend((0..).zip(all).filter(|&(_, distance)| distance < INFINITY));
    Ok(())
}

/// [`Index::each`] as one query for each pair.
pub(crate) fn each_by_distance(
    index: &impl Index,
    subgraph: &Subgraph,
    v: u32,
    others: &[u32],
    direction: Direction,
    out: &mut [u64],
) -> Result<()> {
    for (&other, out) in others.iter().zip(out) {
        let (source, target) = direction.orient(v, other);
        *out = index.distance(subgraph, &[(source, 0)], &[(target, 0)], INFINITY)?;
    }
    Ok(())
}
