//! Computes the nodes' tables bottom-up, for the first build and for repair alike.
//!
//! A node's matrix starts from the arcs at its own vertices and its children's boundary tables.
//! Floyd-Warshall steps through its own vertices then give the distances within its region.

use std::collections::BTreeSet;

use super::stored::{Multilevel, Query};
use crate::error::{Error, Result};
use crate::index::single_source::jobs::each_job;
use crate::monitor::Monitor;
use crate::order::NONE;
use crate::simd::{BLOCK, Kernel, Lane, Task};
use crate::storage::column::Span;
use crate::subgraph::{Direction, Subgraph};
use crate::system::tasks;

/// The lanes that one thread relaxes at a time.
const BAND: usize = 1 << 17;

/// A node's distances between the `vertices` of its front that it keeps, row by row.
pub(super) struct Table<'a, L> {
    pub vertices: &'a [u32],
    pub values: &'a [L],
    /// Where the boundary starts among `vertices`.
    pub own: usize,
}

impl<'a, L> Table<'a, L> {
    pub fn boundary(&self) -> &'a [u32] {
        &self.vertices[self.own..]
    }

    /// The distances between the boundary's vertex at `place` and the whole boundary.
    #[inline(always)]
    pub fn boundary_row(&self, place: usize) -> &'a [L] {
        let width = self.vertices.len();
        &self.values[(self.own + place) * width..][self.own..width]
    }
}

/// One Floyd-Warshall step on some rows of whole blocks, from block `first` on.
struct Pivot<'a, L> {
    rows: &'a mut [L],
    pivot: &'a [L],
    column: usize,
    first: usize,
}

impl<L: Lane> Task<L> for Pivot<'_, L> {
    /// Whether every distance that was added fits the lanes, so that no sum was lost.
    type Output = bool;

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) -> bool {
        let onward = &self.pivot.as_chunks().0[self.first..];
        let mut fits = true;
        for row in self.rows.chunks_exact_mut(self.pivot.len()) {
            let lead = row[self.column];
            if lead < L::INFINITY {
                fits &= !lead.overflows();
                let lead = kernel.splat(lead);
                for (block, onward) in row.as_chunks_mut().0[self.first..].iter_mut().zip(onward) {
                    let best =
                        kernel.relax(kernel.load_whole(block), kernel.load_whole(onward), lead);
                    *block = kernel.to_array(best);
                }
            }
        }
        fits
    }
}

impl<L: Lane> Multilevel<L> {
    /// Backward, the table is transposed.
    #[inline]
    pub(super) fn table(&self, node: u32, direction: Direction) -> Result<Table<'_, L>> {
        let front = self.tree.front(node)?;
        let vertices = self.query.kept(front);
        let span = Span { chunk: node, start: 0, len: vertices.len().pow(2) as u32 };
        let values = self.tables.get(direction).slice(span)?;
        Ok(Table { vertices, values, own: vertices.len() - front.boundary.len() })
    }

    /// Recomputes the `dirty` nodes, and the parent of each whose boundary table changes.
    /// Says whether the distances fit the lanes.
    pub(super) fn refresh(
        &mut self,
        subgraph: &Subgraph,
        mut dirty: BTreeSet<u32>,
        monitor: &Monitor,
    ) -> Result<bool> {
        if !subgraph.is_symmetric() {
            self.tables.split();
        }
        while let Some(&first) = dirty.first() {
            let (level, mut round) = (self.tree.nodes.get(first)?.level, Vec::new());
            while let Some(&node) = dirty.first()
                && self.tree.nodes.get(node)?.level == level
            {
                round.extend(dirty.pop_first());
            }
            let tables = each_job(&round, monitor, |&node| self.compute(subgraph, node, monitor))?;
            for (node, values) in round.into_iter().zip(tables) {
                let Some(values) = values else { return Ok(false) };
                let parent = self.tree.nodes.get(node)?.parent;
                if self.store(node, &values)? && parent != NONE {
                    dirty.insert(parent);
                }
            }
        }
        Ok(true)
    }

    /// Says whether the boundary's part of the table changed.
    fn store(&mut self, node: u32, values: &[L]) -> Result<bool> {
        let mut changed = true;
        if node < self.tables.get(Direction::Forward).chunks() {
            let old = self.table(node, Direction::Forward)?;
            if old.values == values {
                return Ok(false);
            }
            let new = Table { values, ..old };
            changed = (0..old.boundary().len())
                .any(|place| old.boundary_row(place) != new.boundary_row(place));
        }
        self.tables.get_mut(Direction::Forward).set_chunk(node, values)?;
        if let [_, backward] = *self.tables.directions() {
            let width = values.len().isqrt();
            let columns = (0..width).flat_map(|column| values[column..].iter().step_by(width));
            self.tables.get_mut(backward).set_chunk(node, &columns.copied().collect::<Vec<L>>())?;
        }
        Ok(changed)
    }

    /// A node's forward table, unless a distance is too large for the lanes.
    fn compute(&self, subgraph: &Subgraph, node: u32, monitor: &Monitor) -> Result<Option<Vec<L>>> {
        let front = self.tree.front(node)?;
        let (width, kept) = (front.all.len(), self.query.kept(front).len());
        if kept == 0 {
            return Ok(Some(Vec::new()));
        }
        let stride = width.next_multiple_of(BLOCK);
        let mut matrix = self.assemble(subgraph, node, stride)?;
        let mut pivot = vec![L::INFINITY; stride];
        for column in 0..front.own.len() {
            monitor.check()?;
            pivot.copy_from_slice(&matrix[column * stride..][..stride]);
            // Rows and columns that are not kept are of no use after their own step.
            let done = if self.query == Query::Join { 0 } else { column + 1 };
            let step = |rows: &mut [L]| {
                L::dispatch(Pivot { rows, pivot: &pivot, column, first: done / BLOCK })
            };
            let fits = match &mut matrix[done * stride..] {
                rows if rows.len() <= 2 * BAND => step(rows),
                rows => !tasks::map(rows.chunks_mut(BAND.next_multiple_of(stride)), step)
                    .contains(&false),
            };
            if !fits || pivot.iter().fold(false, |any, value| any | value.overflows()) {
                return Ok(None);
            }
        }
        let mut values = Vec::with_capacity(kept * kept);
        for row in matrix.chunks(stride).skip(width - kept) {
            values.extend_from_slice(&row[width - kept..width]);
        }
        Ok((!values.iter().any(|value| value.overflows())).then_some(values))
    }

    /// The single hops between the vertices of a node's front, in rows of `stride` lanes.
    fn assemble(&self, subgraph: &Subgraph, node: u32, stride: usize) -> Result<Vec<L>> {
        let front = self.tree.front(node)?;
        let mut matrix = vec![L::INFINITY; front.all.len() * stride];
        let mut lower = |(from, to): (usize, usize), value: L| {
            matrix[from * stride + to] = value.min(matrix[from * stride + to]);
        };
        (0..front.all.len()).for_each(|at| lower((at, at), L::default()));
        for (at, &v) in front.own.iter().enumerate() {
            for direction in Direction::BOTH {
                subgraph.arcs(v, direction)?.for_each(|end, weight| {
                    if let Some(end) = front.position(end) {
                        // A weight that is too large stays finite, and so is caught if it matters.
                        lower(direction.orient(at, end), L::narrow(weight).unwrap_or(L::LIMIT));
                    }
                });
            }
        }
        for &child in self.tree.children.of(node)? {
            let table = self.table(child, Direction::Forward)?;
            let positions: Option<Vec<usize>> =
                table.boundary().iter().map(|&v| front.position(v)).collect();
            let positions =
                positions.ok_or_else(|| Error::damaged("a node lacks its child's boundary"))?;
            for (place, &from) in positions.iter().enumerate() {
                positions
                    .iter()
                    .zip(table.boundary_row(place))
                    .for_each(|(&to, &value)| lower((from, to), value));
            }
        }
        Ok(matrix)
    }
}
