//! The stored graph that one index is built on: a partition's cells, or the overlay graph.
//!
//! A subgraph is a directed multigraph on vertices from 0. Its cells are consecutive ranges of vertices
//! with no arc between them. A cell starts with its *ports*: its own copies of its boundary
//! vertices. The overlay is a subgraph of one cell without ports.

mod arc;
mod build;
mod csr;
mod edit;
mod insert;
mod reweigh;
mod scan;
mod streamed;
mod window;

use std::ops::Range;

pub(crate) use arc::{ArcState, Hop, Origin, Parallel, SubgraphArc};
pub(crate) use build::{bucket_sort, bucket_sort_in};
pub(crate) use csr::Csr;
pub(crate) use edit::Change;
pub(crate) use scan::READ_AHEAD;
pub(crate) use streamed::Streamed;
pub(crate) use window::Weighted;

use crate::error::Result;
use crate::simd::INFINITY;
use crate::storage::column::{Column, ColumnId, Ints, Packed, RowLayout, Sink, Source, with_ints};

/// With the arcs or against them. `as usize` picks one of a pair of columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Forward, Self::Backward];

    pub fn reverse(self) -> Self {
        Self::BOTH[1 - self as usize]
    }

    /// The tail and head of the arc that leads from `from` to `to` in this direction.
    pub fn orient<T>(self, from: T, to: T) -> (T, T) {
        if self == Self::Forward { (from, to) } else { (to, from) }
    }
}

/// The vertices `start..end`, of which the first `ports` are ports.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    zerocopy::FromBytes,
    zerocopy::IntoBytes,
    zerocopy::Immutable,
    zerocopy::KnownLayout,
)]
#[repr(C)]
pub(crate) struct Cell {
    pub start: u32,
    pub ports: u32,
    pub end: u32,
}

impl Cell {
    pub fn vertices(self) -> Range<u32> {
        self.start..self.end
    }

    pub fn port_vertices(self) -> Range<u32> {
        self.start..self.start + self.ports
    }

    pub fn inner_vertices(self) -> Range<u32> {
        self.start + self.ports..self.end
    }

    pub fn len(self) -> usize {
        self.vertices().len()
    }
}

/// The arcs at each vertex in one direction, sorted by their other end and then by origin.
#[derive(Clone)]
struct Side {
    shape: RowLayout,
    ends: Packed,
    states: Packed,
}

#[derive(Clone)]
pub(crate) struct Subgraph {
    sides: [Side; 2],
    /// Forward only: the state that each arc was built with. It shares the chunks that are the same.
    built: Packed,
    /// Forward only: the number in each arc's [`Origin`].
    origins: Packed,
    /// Forward only: 1 where the arc is derived. Empty if none is.
    derived: Column<u8>,
    cells: Column<Cell>,
    symmetric: bool,
    closed_ports: bool,
}

const CELLS: ColumnId = ColumnId::topology(0);
const ORIGINS: ColumnId = ColumnId::topology(1);
const DERIVED: ColumnId = ColumnId::topology(2);
const CLOSED_PORTS: ColumnId = ColumnId::topology(3);
const SHAPES: [ColumnId; 2] = [ColumnId::topology(4), ColumnId::topology(5)];
const ENDS: [ColumnId; 2] = [ColumnId::topology(6), ColumnId::topology(7)];
const STATES: [ColumnId; 2] = [ColumnId::metric(0), ColumnId::metric(1)];
const SYMMETRIC: ColumnId = ColumnId::metric(2);
const BUILT: ColumnId = ColumnId::metric(3);

/// The arcs at one vertex in one direction, sorted by their other end.
#[derive(Clone, Copy)]
pub(crate) struct Arcs<'a> {
    ends: Ints<'a>,
    states: Ints<'a>,
}

impl<'a> Arcs<'a> {
    /// Their number, whether usable or not.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.states.len()
    }

    /// The other ends of all arcs, whether usable or not. No change of weight alters these.
    pub fn ends(self) -> impl Iterator<Item = u32> + Clone + use<'a> {
        self.ends.iter().map(|end| end as u32)
    }

    /// Calls `visit` with the other end and the weight of each usable arc, including self-loops
    /// and parallel arcs.
    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(u32, u64)) {
        with_ints!(self.ends, |ends| with_ints!(self.states, |states| {
            for (&end, &state) in ends.iter().zip(states) {
                if let Some(weight) = ArcState(u64::from(state)).usable() {
                    visit(end as u32, weight);
                }
            }
        }));
    }

    /// As [`for_each`](Self::for_each) for the arcs lighter than `limit`, which is at most infinity.
    #[inline(always)]
    pub fn for_each_below(self, limit: u64, mut visit: impl FnMut(u32, u64)) {
        with_ints!(self.states, |states| {
            for (at, &state) in states.iter().enumerate() {
                if u64::from(state) < 2 * limit
                    && let Some(weight) = ArcState(u64::from(state)).usable()
                {
                    visit(self.ends.get(at) as u32, weight);
                }
            }
        });
    }

    /// As [`for_each`](Self::for_each), until `visit` fails.
    #[inline(always)]
    pub fn try_for_each(self, mut visit: impl FnMut(u32, u64) -> Result<()>) -> Result<()> {
        with_ints!(self.ends, |ends| with_ints!(self.states, |states| {
            for (&end, &state) in ends.iter().zip(states) {
                if let Some(weight) = ArcState(u64::from(state)).usable() {
                    visit(end as u32, weight)?;
                }
            }
        }));
        Ok(())
    }

    /// The other end and the weight of the arc at position `at`, if there is one and it is usable.
    #[inline(always)]
    pub fn usable(self, at: usize) -> Option<(u32, u64)> {
        let weight = (at < self.states.len()).then(|| ArcState(self.states.get(at)).usable())??;
        Some((self.ends.get(at) as u32, weight))
    }

    /// The least weight of a usable arc whose other end is `end`, or infinity.
    #[inline]
    pub fn weight(self, end: u32) -> u64 {
        let parallel = self.ends.equal_range(u64::from(end));
        parallel.filter_map(|at| ArcState(self.states.get(at)).usable()).min().unwrap_or(INFINITY)
    }
}

impl Subgraph {
    /// The number of vertices, ports included.
    pub fn len(&self) -> usize {
        self.sides[0].shape.rows()
    }

    /// The number of arcs, whether usable or not.
    pub fn arc_count(&self) -> usize {
        self.origins.len()
    }

    pub fn cell_count(&self) -> u32 {
        self.cells.len() as u32
    }

    #[inline(always)]
    pub fn cell(&self, index: u32) -> Result<Cell> {
        self.cells.get(index)
    }

    pub fn cells(&self) -> Result<Vec<Cell>> {
        self.cells.to_vec()
    }

    /// The index of the cell that holds `v`, by binary search.
    pub fn cell_index(&self, v: u32) -> Result<u32> {
        let (mut low, mut high) = (0, self.cell_count());
        while low < high {
            let middle = low + (high - low) / 2;
            if self.cell(middle)?.end <= v { low = middle + 1 } else { high = middle }
        }
        Ok(low)
    }

    /// The cell that holds `v`.
    pub fn cell_of(&self, v: u32) -> Result<Cell> {
        self.cell(self.cell_index(v)?)
    }

    /// Whether the least weight between any two vertices is the same both ways, so that an index
    /// may keep one direction for both. Once a change has cleared this, it stays clear.
    pub fn is_symmetric(&self) -> bool {
        self.symmetric
    }

    /// Whether an index may ignore the paths that pass through a port, as the overlay covers them.
    pub fn has_closed_ports(&self) -> bool {
        self.closed_ports
    }

    #[inline(always)]
    pub fn arcs(&self, v: u32, direction: Direction) -> Result<Arcs<'_>> {
        let side = &self.sides[direction as usize];
        let span = side.shape.span(v)?;
        Ok(Arcs { ends: side.ends.slice(span)?, states: side.states.slice(span)? })
    }

    /// The number of arcs at `v`, whether usable or not, without reading them.
    #[inline(always)]
    pub fn degree(&self, v: u32, direction: Direction) -> Result<usize> {
        Ok(self.sides[direction as usize].shape.span(v)?.len as usize)
    }

    /// The least weight of a usable arc from `tail` to `head`, or infinity.
    #[inline]
    pub fn weight(&self, tail: u32, head: u32) -> Result<u64> {
        Ok(self.arcs(tail, Direction::Forward)?.weight(head))
    }

    pub fn save(&self, sink: &mut Sink) {
        self.cells.save(sink, CELLS);
        for (at, side) in self.sides.iter().enumerate() {
            side.shape.save(sink, SHAPES[at]);
            side.ends.save(sink, ENDS[at]);
            side.states.save(sink, STATES[at]);
        }
        self.built.save(sink, BUILT);
        self.origins.save(sink, ORIGINS);
        self.derived.save(sink, DERIVED);
        sink.number(CLOSED_PORTS, self.closed_ports.into());
        sink.number(SYMMETRIC, self.symmetric.into());
    }

    pub fn load(source: &Source) -> Result<Self> {
        let side = |at: usize| -> Result<Side> {
            Ok(Side {
                shape: RowLayout::load(source, SHAPES[at])?,
                ends: Packed::load(source, ENDS[at])?,
                states: Packed::load(source, STATES[at])?,
            })
        };
        Ok(Self {
            sides: [side(0)?, side(1)?],
            // Format version 1 did not keep them.
            built: Packed::load(source, if source.has(BUILT)? { BUILT } else { STATES[0] })?,
            origins: Packed::load(source, ORIGINS)?,
            derived: Column::load(source, DERIVED)?,
            cells: Column::load(source, CELLS)?,
            symmetric: source.number(SYMMETRIC)? != 0,
            closed_ports: source.number(CLOSED_PORTS)? != 0,
        })
    }
}
