//! `multilevel-leaves`: the joined tables of G-tree, and direct tables between leaves that touch, after
//! G*-tree (Li, Chen and Wang, 2019).
//!
//! Two leaves may be close in the graph and far apart in the hierarchy, where a query would climb to
//! the root. An arc of the overlay crosses one leaf, so the boundaries of two leaves that share a
//! vertex are within two arcs of each other. The invariant: each vertex has its true distance to every
//! such *partner*. A query whose seeds are all partners reads those, and any other joins tables.
//!
//! A row costs one query from a vertex to many. A repair recomputes the rows of the vertices that are
//! as near to a changed arc as to their farthest partner.

use super::algorithm::Algorithm;
use super::context::{Context, Seed};
use super::dijkstra;
use super::interface::{Index, Repair};
use super::links::links;
use super::multilevel::JOINED;
use super::single_source::distances::sum;
use super::single_source::jobs::each_job;
use crate::error::Result;
use crate::graph::Topology;
use crate::monitor::Monitor;
use crate::simd::INFINITY;
use crate::storage::column::{ColumnId, Packed, RowLayout, Sink, Source};
use crate::subgraph::{Cell, Change, Direction, Subgraph};

pub(super) const LEAVES: Algorithm = Algorithm {
    name: "multilevel-leaves",
    build: |subgraph, context| Ok(Box::new(LeafTables::build(subgraph, context)?)),
    load: |source| Ok(Box::new(LeafTables::load(source)?)),
    ..JOINED
};

/// A vertex has no row if its neighbours have more arcs than this together, as happens near a hub.
const MOST_SCANNED: usize = 4096;

/// The rows that are computed side by side before they are stored.
const ROWS_AT_ONCE: usize = 4096;

/// These follow the columns of [`JOINED`], with which they share a scope.
const LAYOUT: ColumnId = ColumnId::topology(16);
const PARTNERS: ColumnId = ColumnId::topology(17);
const DISTANCES: ColumnId = ColumnId::metric(16);

struct LeafTables {
    hierarchy: Box<dyn Index>,
    layout: RowLayout,
    /// Ascending in each row.
    partners: Packed,
    /// The distance to each partner plus 1, or 0 for infinity, so that it packs well.
    distances: Packed,
}

fn decode(stored: u64) -> u64 {
    stored.wrapping_sub(1).min(INFINITY)
}

impl LeafTables {
    fn build(subgraph: &Subgraph, context: &Context) -> Result<Self> {
        let hierarchy = (JOINED.build)(subgraph, context)?;
        let topology = Topology::new(subgraph.len(), links(subgraph)?.iter().copied());
        let (mut all, mut lengths, mut row) = (Vec::<u32>::new(), Vec::new(), Vec::new());
        for v in 0..subgraph.len() as u32 {
            let near = topology.neighbours(v);
            row.clear();
            if near.iter().map(|&u| topology.degree(u)).sum::<usize>() <= MOST_SCANNED {
                row.extend(near.iter().flat_map(|&u| topology.neighbours(u)).chain(near));
                row.sort_unstable();
                row.dedup();
            }
            all.extend(&row);
            lengths.push(row.len());
            let bytes = (all.len() * size_of::<[u32; 2]>()) as u64;
            context.allowance.check("the tables between leaves", bytes)?;
        }
        let layout = RowLayout::new(lengths.into_iter())?;
        let (partners, distances) = (layout.packed(|at| all[at].into())?, layout.packed(|_| 0)?);
        let mut index = Self { hierarchy, layout, partners, distances };
        index.refresh(subgraph, &Vec::from_iter(0..subgraph.len() as u32), context.monitor)?;
        Ok(index)
    }

    fn load(source: &Source) -> Result<Self> {
        Ok(Self {
            hierarchy: (JOINED.load)(source)?,
            layout: RowLayout::load(source, LAYOUT)?,
            partners: Packed::load(source, PARTNERS)?,
            distances: Packed::load(source, DISTANCES)?,
        })
    }

    /// Recomputes the rows of `vertices`.
    fn refresh(&mut self, subgraph: &Subgraph, vertices: &[u32], monitor: &Monitor) -> Result<()> {
        for batch in vertices.chunks(ROWS_AT_ONCE) {
            let rows = each_job(batch, monitor, |&v| {
                let partners = self.partners.slice(self.layout.span(v)?)?;
                let partners: Vec<u32> = partners.iter().map(|partner| partner as u32).collect();
                let mut row = vec![0; partners.len()];
                if !row.is_empty() {
                    self.hierarchy.each(subgraph, v, &partners, Direction::Forward, &mut row)?;
                }
                Ok(row)
            })?;
            for (&v, row) in batch.iter().zip(rows) {
                let span = self.layout.span(v)?;
                let stored =
                    row.iter().map(|&distance| if distance < INFINITY { distance + 1 } else { 0 });
                if !self.distances.slice(span)?.iter().eq(stored.clone()) {
                    self.distances.write(span, stored)?;
                }
            }
        }
        Ok(())
    }

    /// The distance from the rows alone, if each target is a partner of each source.
    fn look_up(&self, sources: &[Seed], targets: &[Seed]) -> Result<Option<u64>> {
        let mut best = INFINITY;
        for &(source, before) in sources {
            let span = self.layout.span(source)?;
            let (partners, distances) = (self.partners.slice(span)?, self.distances.slice(span)?);
            for &(target, after) in targets {
                let Some(at) = partners.equal_range(target.into()).next() else { return Ok(None) };
                best = best.min(sum(decode(distances.get(at)), before + after));
            }
        }
        Ok(Some(best))
    }
}

impl Index for LeafTables {
    fn save(&self, sink: &mut Sink) {
        self.hierarchy.save(sink);
        self.layout.save(sink, LAYOUT);
        self.partners.save(sink, PARTNERS);
        self.distances.save(sink, DISTANCES);
    }

    fn fork(&self) -> Box<dyn Index> {
        Box::new(Self {
            hierarchy: self.hierarchy.fork(),
            layout: self.layout.clone(),
            partners: self.partners.clone(),
            distances: self.distances.clone(),
        })
    }

    fn repair(
        &mut self,
        old: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        if let Repair::Rebuild = self.hierarchy.repair(old, new, changes, context)? {
            return Ok(Repair::Rebuild);
        }
        // Up to its first changed arc, a path is as long as it was. So this bounds from below both
        // the old paths that are lost and the new ones that may win.
        let arcs: Vec<Seed> =
            changes.iter().map(|change| (change.tail, change.old.min(change.new))).collect();
        let (mut to_change, mut stale) = (vec![0; old.len()], Vec::new());
        dijkstra::one_to_all(old, old.cell(0)?, &arcs, Direction::Backward, &mut to_change)?;
        for (v, &least) in (0..).zip(&to_change).filter(|(_, least)| **least < INFINITY) {
            let row = self.distances.slice(self.layout.span(v)?)?;
            stale.extend(row.iter().any(|stored| least <= decode(stored)).then_some(v));
        }
        self.refresh(new, &stale, context.monitor).map(|()| Repair::Done)
    }

    fn distance(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        bound: u64,
    ) -> Result<u64> {
        match self.look_up(sources, targets)? {
            Some(distance) => Ok(distance.min(bound)),
            None => self.hierarchy.distance(subgraph, sources, targets, bound),
        }
    }

    fn path(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        walk: &mut Vec<u32>,
    ) -> Result<u64> {
        self.hierarchy.path(subgraph, sources, targets, walk)
    }

    /// An overlay has no ports.
    fn boundary(&self, _: &Subgraph, _: Cell, _: u32, _: Direction, _: &mut [u64]) -> Result<()> {
        Ok(())
    }

    fn one_to_all(
        &self,
        subgraph: &Subgraph,
        cell: Cell,
        seeds: &[Seed],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        self.hierarchy.one_to_all(subgraph, cell, seeds, direction, out)
    }

    fn each(
        &self,
        subgraph: &Subgraph,
        v: u32,
        others: &[u32],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        self.hierarchy.each(subgraph, v, others, direction, out)
    }

    fn label(
        &self,
        subgraph: &Subgraph,
        seeds: &[Seed],
        direction: Direction,
        hubs: &mut Vec<Seed>,
    ) -> Result<()> {
        self.hierarchy.label(subgraph, seeds, direction, hubs)
    }
}
