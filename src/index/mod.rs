//! Path indexes. Each works on a [`Subgraph`], and so can serve for cells or for the overlay.
//!
//! Every distance that an index reports is the length of a real walk in its subgraph, or
//! [`INFINITY`](crate::simd::INFINITY). It is the shortest, except that where the subgraph
//! [has closed ports](Subgraph::has_closed_ports) it need only be as short as the shortest walk with no
//! port between its ends. All vertices of one call lie in one cell.

mod allowance;
mod contraction;
pub(crate) mod dijkstra;
mod field;
mod importance;
mod multilevel;
mod pll;
mod search;
mod table;

use std::any::Any;

pub(crate) use allowance::{Allowance, bytes_text, label_seconds, search_seconds, seconds_text};
pub(crate) use contraction::td::row_span;
pub(crate) use contraction::{PADDING, STRIP, Td, Tree};
pub(crate) use importance::importance;

use crate::storage::column::{Sink, Source};
use crate::subgraph::{Cell, Change, Direction, Subgraph};
use crate::{Monitor, Result};

/// One row of [`ALGORITHMS`].
pub(crate) struct Algorithm {
    pub name: &'static str,
    pub numbering: Numbering,
    pub traits: Traits,
    /// A lower bound on the bytes of an index of one cell, from its vertices and, of those, ports.
    /// Lets a hopeless build be refused before it starts.
    pub least_bytes: fn(vertices: u64, ports: u64) -> u64,
    pub build: fn(&Subgraph, &Context) -> Result<Box<dyn Index>>,
    /// Must not read the columns' contents, beyond a few numbers.
    pub load: fn(&Source) -> Result<Box<dyn Index>>,
}

/// What an algorithm can do, and what it does cheaply. Callers ask these, and never its name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Traits {
    /// It can index cells, and not only the overlay.
    pub indexes_cells: bool,
    /// Builds and repairs read [`Context::levels`].
    pub reads_levels: bool,
    /// Vertices keep their numbers when arcs come or go, so [`Index::restructure`] may be called.
    pub keeps_numbers: bool,
    /// Each subtree of its elimination tree is a range of numbers, so targets that are sorted by
    /// number have their hubs in runs.
    pub subtrees_are_ranges: bool,
    /// A distance is read from labels or a table, with no search.
    pub looks_up_distances: bool,
    /// Each vertex has a row of distances to its ancestors in the elimination tree, on which the
    /// strategy `full` and the fast path of queries rely.
    pub ancestor_rows: bool,
    /// [`Index::through`] reads stored distances, with no search.
    pub stores_port_distances: bool,
    /// [`Index::one_to_all`] is a linear sweep, which beats a search even of part of a small cell.
    pub sweeps: bool,
    /// [`Index::distance`] does less work under a tighter bound.
    pub gains_from_bound: bool,
    /// How many vertices Dijkstra's algorithm settles in the time of one [`Index::distance`].
    /// `None` if a search that stops at the nearest targets is always the better way to find them.
    pub settles_per_query: Option<usize>,
}

impl Traits {
    /// Those of Dijkstra's algorithm. Other rows state how they differ.
    pub const SEARCH: Self = Self {
        indexes_cells: true,
        reads_levels: false,
        keeps_numbers: true,
        subtrees_are_ranges: false,
        looks_up_distances: false,
        ancestor_rows: false,
        stores_port_distances: false,
        sweeps: false,
        gains_from_bound: true,
        settles_per_query: None,
    };
}

pub(crate) const ALGORITHMS: &[Algorithm] = &[
    contraction::td::TD,
    contraction::ch::CH,
    search::PLAIN,
    search::ALT,
    search::CACHED,
    search::GUIDED,
    pll::PLL,
    table::TABLE,
    multilevel::SEARCHED,
    multilevel::JOINED,
];

/// How an algorithm wants the vertices of its subgraph numbered. A cell's ports come first regardless.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Numbering {
    /// Any way, so neighbours are kept close.
    Any,
    /// A preorder of the elimination tree of a good order, in which a cell's ports form a chain.
    Elimination,
    /// By falling importance on shortest paths, as [`importance`] ranks them.
    Importance,
}

/// What a build or repair may use besides the subgraph.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    /// For the overlay, if the partitioner made a hierarchy: the depth of the node that each vertex
    /// cuts, from 0 at the root. Only a hint: any levels must give exact answers.
    pub levels: Option<&'a [u8]>,
    pub allowance: &'a Allowance,
    /// For cancellation; and for progress, which is silenced for cells.
    pub monitor: &'a Monitor,
}

/// A vertex, and a finite distance below 2^62 to start or end with.
pub(crate) type Seed = (u32, u64);

/// How a repair ended.
pub(crate) enum Repair {
    Done,
    /// Done, and a distance changed only if one of its two ends is among these vertices.
    Touched(Vec<u32>),
    /// Build the index afresh: a distance outgrew its lanes, or that is cheaper. The index may be
    /// left in any state.
    Rebuild,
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

    /// As [`repair`](Self::repair) for an overlay whose arcs came or went, and which may have new
    /// vertices at the end. Called only under [`Traits::keeps_numbers`].
    fn restructure(
        &mut self,
        _old: &Subgraph,
        _new: &Subgraph,
        _changes: &[Change],
        _context: &Context,
    ) -> Result<Repair> {
        Ok(Repair::Rebuild)
    }

    /// The tree that the numbering follows, under [`Numbering::Elimination`].
    fn elimination_tree(&self) -> Option<&Tree> {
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
fn label_by_one_to_all(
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
    hubs.extend((0..).zip(all).filter(|&(_, distance)| distance < crate::simd::INFINITY));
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
        *out = index.distance(subgraph, &[(source, 0)], &[(target, 0)], crate::simd::INFINITY)?;
    }
    Ok(())
}

#[cfg(test)]
mod contract;
