//! Distance fields: the distance between one root and every vertex of its cell.
//!
//! Landmarks, ports and the rows of a table are all such fields. This module computes one, repairs
//! one and follows one back to its root, wherever the caller keeps its values.

mod lanes;
mod repair;

use rayon::prelude::*;

pub(super) use lanes::{Pair, in_narrowest_lanes, load_lanes, save_lanes};

use super::dijkstra::{flood, with_search};
use crate::simd::{INFINITY, Lane};
use crate::subgraph::{Cell, Change, Direction, Subgraph};
use crate::{Error, Monitor, Result};

/// About how many values are computed side by side before they are stored.
const BATCH_VALUES: usize = 1 << 21;

#[derive(Clone, Copy)]
pub(super) struct Field {
    pub cell: Cell,
    pub root: u32,
    /// The way from the root to the vertices.
    pub direction: Direction,
    /// Walks may end at a port but not pass through one.
    pub port_free: bool,
}

impl Field {
    #[inline(always)]
    fn relays(self, v: u32) -> bool {
        !self.port_free || v >= self.cell.inner_vertices().start || v == self.root
    }

    /// The value of each vertex of the cell, unless one is too large for the lanes.
    pub fn compute<L: Lane>(self, subgraph: &Subgraph) -> Result<Option<Vec<L>>> {
        let mut values = vec![0; self.cell.len()];
        flood(
            subgraph,
            self.cell,
            &[(self.root, 0)],
            self.direction,
            |v| self.relays(v),
            &mut values,
        )?;
        let fits = values.iter().all(|&value| L::narrow(value).is_some());
        Ok(fits.then(|| values.iter().map(|&value| L::clamp_from(value)).collect()))
    }

    /// Appends a shortest walk from the root to `v`, whose value is finite, in that order.
    pub fn trace(
        self,
        subgraph: &Subgraph,
        value: impl Fn(u32) -> Result<u64>,
        v: u32,
        walk: &mut Vec<u32>,
    ) -> Result<()> {
        // Stepping to any tight neighbour could circle on zero weights, so this is a search, but
        // one that always goes on from the vertex nearest to the root.
        with_search(|search| {
            search.start(subgraph.len(), &[(v, value(v)?)]);
            while let Some((v, distance)) = search.settle() {
                if v == self.root {
                    walk.extend(search.trail(v));
                    return Ok(());
                }
                subgraph.arcs(v, self.direction.reverse())?.try_for_each(|end, weight| {
                    if weight <= distance && self.relays(end) && value(end)? == distance - weight {
                        search.reach(end, distance - weight, v);
                    }
                    Ok(())
                })?;
            }
            Err(Error::damaged("a stored distance has no path"))
        })
    }
}

/// Cuts `jobs` into runs that keep every thread busy but whose fields take little memory together.
pub(super) fn batches<J>(jobs: &[J], field: impl Fn(&J) -> Field) -> impl Iterator<Item = &[J]> {
    let (threads, mut rest) = (rayon::current_num_threads(), jobs);
    std::iter::from_fn(move || {
        let mut values = 0;
        let fitting = rest.iter().take_while(|job| {
            values += field(job).cell.len();
            values <= BATCH_VALUES
        });
        let batch;
        (batch, rest) = rest.split_at(fitting.count().max(threads).min(rest.len()));
        (!batch.is_empty()).then_some(batch)
    })
}

/// Runs `work` on each of `jobs` in parallel, unless cancelled.
pub(super) fn each_job<J: Sync, T: Send>(
    jobs: &[J],
    monitor: &Monitor,
    work: impl Fn(&J) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    jobs.par_iter().map(|job| monitor.check().and_then(|()| work(job))).collect()
}

/// The cells that hold `changes`, which are sorted by tail: each one's index and its own changes.
pub(super) fn by_cell<'a>(
    subgraph: &Subgraph,
    mut changes: &'a [Change],
) -> Result<Vec<(u32, &'a [Change])>> {
    let mut cells = Vec::new();
    while let Some(first) = changes.first() {
        let index = subgraph.cell_index(first.tail)?;
        let (end, own);
        end = subgraph.cell(index)?.end;
        (own, changes) = changes.split_at(changes.partition_point(|change| change.tail < end));
        cells.push((index, own));
    }
    Ok(cells)
}

/// Whether so many arcs changed that computing every field afresh is cheaper than repair.
pub(super) fn too_many(subgraph: &Subgraph, changes: &[Change]) -> bool {
    changes.len() > 64 + subgraph.arc_count() / 8
}

/// The sum of two distances, either of which may be infinite.
#[inline(always)]
pub(super) fn sum(a: u64, b: u64) -> u64 {
    (a + b).min(INFINITY)
}

#[cfg(test)]
mod tests;
