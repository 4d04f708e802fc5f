//! Computes the distances from one root by Dijkstra's algorithm, and follows them back to it.

use crate::error::{Error, Result};
use crate::index::dijkstra::{flood, with_search};
use crate::simd::{INFINITY, Lane};
use crate::subgraph::{Cell, Direction, Subgraph};

/// The distances between one root and every vertex of its cell. The caller stores the values.
#[derive(Clone, Copy)]
pub(in crate::index) struct SingleSource {
    pub cell: Cell,
    pub root: u32,
    /// The way from the root to the vertices.
    pub direction: Direction,
    /// Walks may end at a port but not pass through one.
    pub port_free: bool,
}

impl SingleSource {
    /// Whether walks may pass through `v`.
    #[inline(always)]
    pub(super) fn relays(self, v: u32) -> bool {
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
                // A step that weighs something cannot circle, so one is enough. That spares a hub
                // the values of most of its neighbours.
                let arcs = subgraph.arcs(v, self.direction.reverse())?;
                let mut stepped = arcs.weight(self.root) == distance;
                if stepped {
                    search.reach(self.root, 0, v);
                }
                arcs.try_for_each(|end, weight| {
                    if !stepped
                        && weight <= distance
                        && self.relays(end)
                        && value(end)? == distance - weight
                    {
                        search.reach(end, distance - weight, v);
                        stepped = weight > 0;
                    }
                    Ok(())
                })?;
            }
            Err(Error::damaged("a stored distance has no path"))
        })
    }
}

/// The sum of two distances, either of which may be infinite.
#[inline(always)]
pub(in crate::index) fn sum(a: u64, b: u64) -> u64 {
    (a + b).min(INFINITY)
}
