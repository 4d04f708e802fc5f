//! Pruned landmark labels (Akiba, Iwata and Yoshida, 2013).
//!
//! Each vertex has a label in each direction: some *hubs*, and its distance to or from each. A
//! vertex's number is its rank, and labels count hubs from the start of their cell. The invariant:
//! a label has its own vertex, and has another as a hub just if no shortest walk between the two
//! holds a lower number than that hub. So the lowest vertex on the shortest walks from a source to
//! a target is in both their labels, and a query is one join, linear in their length.
//!
//! The invariant leaves no choice. Builds on any number of threads and any run of repairs end with
//! the same labels.

mod build;
mod forecast;
mod labels;
mod path;
mod query;
mod repair;
mod row;
mod search;
mod sides;
mod table;
#[cfg(test)]
mod tests;

use table::with_table;

use self::sides::Pll;
use super::algorithm::{Algorithm, Numbering, Traits};
use super::context::{Context, Seed};
use super::interface::{Index, Repair};
use crate::error::Result;
use crate::simd::INFINITY;
use crate::storage::column::Sink;
use crate::subgraph::{Cell, Change, Direction, Subgraph};

pub(super) const PLL: Algorithm = Algorithm {
    name: "pll",
    numbering: Numbering::Importance,
    traits: Traits { looks_up_distances: true, settles_per_query: Some(64), ..Traits::SEARCH },
    least_bytes: |vertices, _| 8 * vertices,
    build: |subgraph, context| Ok(Box::new(build::build(subgraph, context)?)),
    load: |source| Ok(Box::new(Pll::load(source)?)),
};

impl Pll {
    /// Sets `out` to the distances from `seeds` to `others`, or backward from those to the seeds.
    fn fan_out(
        &self,
        seeds: &[Seed],
        others: impl Iterator<Item = u32>,
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        let (near, far) = direction.orient(&self.sides[0], &self.sides[1]);
        with_table(near.len() as usize, |table| {
            query::merge(near, seeds, table)?;
            query::scan(far, table, others.zip(out), |out, distance| *out = distance)
        })
    }
}

impl Index for Pll {
    fn save(&self, sink: &mut Sink) {
        self.save_columns(sink);
    }

    fn fork(&self) -> Box<dyn Index> {
        Box::new(self.clone())
    }

    fn repair(
        &mut self,
        old: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        repair::repair(self, old, new, changes, context)
    }

    fn restructure(
        &mut self,
        old: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        let alone: Vec<_> =
            (old.len() as u32..new.len() as u32).map(|v| (v, vec![(v, 0)])).collect();
        self.sides.iter_mut().try_for_each(|labels| labels.write(&alone))?;
        self.repair(old, new, changes, context)
    }

    fn distance(
        &self,
        _: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        bound: u64,
    ) -> Result<u64> {
        if let ([source], [target]) = (sources, targets) {
            let distance = query::pair(&self.sides, source.0, target.0)?;
            return Ok(bound.min(source.1 + target.1 + distance));
        }
        query::between(&self.sides, sources, targets, bound)
    }

    fn path(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        walk: &mut Vec<u32>,
    ) -> Result<u64> {
        path::path(&self.sides, subgraph, sources, targets, walk)
    }

    fn boundary(
        &self,
        _: &Subgraph,
        cell: Cell,
        v: u32,
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        let (near, far) = direction.orient(&self.sides[0], &self.sides[1]);
        with_table(near.len() as usize, |table| {
            // The ports are the first hubs, so most need no join.
            query::merge(near, &[(v, 0)], table)?;
            out.iter_mut().zip(0..cell.ports).for_each(|(out, port)| *out = table.get(port));
            let others = cell.port_vertices().zip(out).filter(|(_, out)| **out == INFINITY);
            query::scan(far, table, others, |out, distance| *out = distance)
        })
    }

    fn one_to_all(
        &self,
        _: &Subgraph,
        cell: Cell,
        seeds: &[Seed],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        self.fan_out(seeds, cell.vertices(), direction, out)
    }

    fn each(
        &self,
        _: &Subgraph,
        v: u32,
        others: &[u32],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        self.fan_out(&[(v, 0)], others.iter().copied(), direction, out)
    }

    fn label(
        &self,
        _: &Subgraph,
        seeds: &[Seed],
        direction: Direction,
        hubs: &mut Vec<Seed>,
    ) -> Result<()> {
        let labels = &self.sides[direction as usize];
        with_table(labels.len() as usize, |table| {
            query::merge(labels, seeds, table).map(|()| table.drain(hubs))
        })
    }
}
