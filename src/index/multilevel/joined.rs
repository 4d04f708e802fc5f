//! Answers by min-plus products with the tables, one level after another.
//!
//! Going up, each vertex of an open node gets its distance within that node's region. A shortest
//! path lies in the region of the highest node that owns one of its vertices, so the two ends meet
//! there. Going down again turns those distances into true ones.

use std::cell::RefCell;
use std::ops::Range;

use super::open::with_open;
use super::stored::Multilevel;
use super::tables::Table;
use crate::error::Result;
use crate::index::context::Seed;
use crate::simd::{BLOCK, INFINITY, Kernel, Lane, Task};
use crate::subgraph::Direction;

#[derive(Default)]
struct Sweep {
    /// By vertex. Only those of open nodes mean anything.
    distances: Vec<u64>,
    /// Rows of the table at hand, and the distances of their vertices.
    inputs: Vec<(usize, u64)>,
}

fn with_sweeps<T>(work: impl FnOnce(&mut [Sweep; 2]) -> T) -> T {
    thread_local!(static SWEEPS: RefCell<[Sweep; 2]> = RefCell::default());
    SWEEPS.with_borrow_mut(work)
}

/// Lowers the distances of a table's `columns` by the ways from its `inputs`, which exceed `base`
/// by less than a lane's limit.
struct Fold<'a, L> {
    table: &'a Table<'a, L>,
    inputs: &'a [(usize, u64)],
    base: u64,
    columns: Range<usize>,
    distances: &'a mut [u64],
}

impl<L: Lane> Task<L> for Fold<'_, L> {
    type Output = ();

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) {
        let Table { vertices, values, .. } = *self.table;
        for first in self.columns.clone().step_by(BLOCK) {
            let mut best = kernel.splat(L::INFINITY);
            for &(row, distance) in self.inputs {
                // Lanes past the last column hold the next row, and are ignored below.
                let block = kernel.load(&values[row * vertices.len() + first..]);
                best = kernel.relax(best, block, kernel.splat(L::clamp_from(distance - self.base)));
            }
            for (&v, value) in vertices[first..self.columns.end].iter().zip(kernel.to_array(best)) {
                let known = &mut self.distances[v as usize];
                *known = (*known).min(self.base + value.widen());
            }
        }
    }
}

impl Sweep {
    /// Carries the distances below `bound` from a table's `rows` to its `columns`.
    fn fold<L: Lane>(
        &mut self,
        table: &Table<L>,
        rows: Range<usize>,
        columns: Range<usize>,
        bound: u64,
    ) {
        let Self { distances, inputs } = self;
        inputs.clear();
        let all = rows.map(|row| (row, distances[table.vertices[row] as usize]));
        inputs.extend(all.filter(|input| input.1 < bound));
        let Some(base) = inputs.iter().map(|input| input.1).min() else { return };
        if inputs.iter().all(|input| input.1 - base < L::LIMIT.into()) {
            return L::dispatch(Fold { table, inputs, base, columns, distances });
        }
        for inputs in inputs.chunks(1) {
            L::dispatch(Fold {
                table,
                inputs,
                base: inputs[0].1,
                columns: columns.clone(),
                distances,
            });
        }
    }
}

impl<L: Lane> Multilevel<L> {
    /// Starts `sweep` from `seeds` and takes it up through `nodes`, which hold their ancestors.
    fn ascend(
        &self,
        sweep: &mut Sweep,
        nodes: &[u32],
        seeds: &[Seed],
        direction: Direction,
        bound: u64,
    ) -> Result<()> {
        sweep.distances.resize(sweep.distances.len().max(self.tree.owners.len()), INFINITY);
        for &node in nodes {
            self.tree.front(node)?.own.iter().for_each(|&v| sweep.distances[v as usize] = INFINITY);
        }
        for &(v, offset) in seeds {
            sweep.distances[v as usize] = offset.min(sweep.distances[v as usize]);
        }
        for &node in nodes {
            let table = self.table(node, direction)?;
            sweep.fold(&table, 0..table.own, 0..table.vertices.len(), bound);
        }
        Ok(())
    }

    pub(super) fn join(&self, seeds: [&[Seed]; 2], bound: u64) -> Result<u64> {
        with_open(&self.tree, seeds.into_iter().flatten().map(|seed| seed.0), |open| {
            with_sweeps(|[forward, backward]| {
                self.ascend(forward, &open.nodes, seeds[0], Direction::Forward, bound)?;
                self.ascend(backward, &open.nodes, seeds[1], Direction::Backward, bound)?;
                open.nodes.iter().try_fold(bound, |best, &node| {
                    let own = self.tree.front(node)?.own.iter().map(|&v| v as usize);
                    Ok(own
                        .map(|v| forward.distances[v] + backward.distances[v])
                        .fold(best, u64::min))
                })
            })
        })
    }

    /// Sets `out` to the distances between `seeds` and `others`.
    pub(super) fn join_each(
        &self,
        seeds: &[Seed],
        others: impl Iterator<Item = u32> + Clone,
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        with_open(&self.tree, seeds.iter().map(|seed| seed.0).chain(others.clone()), |open| {
            with_sweeps(|[sweep, _]| {
                self.ascend(sweep, &open.nodes, seeds, direction, INFINITY)?;
                for &node in open.nodes.iter().rev() {
                    let table = self.table(node, direction)?;
                    sweep.fold(&table, table.own..table.vertices.len(), 0..table.own, INFINITY);
                }
                others.zip(out).for_each(|(v, out)| *out = sweep.distances[v as usize]);
                Ok(())
            })
        })
    }

    pub(super) fn join_label(
        &self,
        seeds: &[Seed],
        direction: Direction,
        hubs: &mut Vec<Seed>,
    ) -> Result<()> {
        with_open(&self.tree, seeds.iter().map(|seed| seed.0), |open| {
            with_sweeps(|[sweep, _]| {
                self.ascend(sweep, &open.nodes, seeds, direction, INFINITY)?;
                for &node in &open.nodes {
                    let own = self
                        .tree
                        .front(node)?
                        .own
                        .iter()
                        .map(|&v| (v, sweep.distances[v as usize]));
                    hubs.extend(own.filter(|hub| hub.1 < INFINITY));
                }
                Ok(())
            })
        })
    }
}
