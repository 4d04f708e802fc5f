//! A table for each node of a hierarchy over the overlay, searched as in customizable route planning
//! (Delling, Goldberg, Pajor and Werneck, 2011) or joined as in G-tree (Zhong, Li, Tan and Zhou, 2013).
//!
//! A table holds the distances over the walks that pass only through its node's region, so it
//! depends on nothing but that node's arcs and its children's tables. It costs one vectorized pass
//! over the matrix for each vertex that the node owns.

mod hierarchy;
mod joined;
mod levels;
mod open;
mod searched;
mod stored;
mod tables;

use hierarchy::{Hierarchy, WHAT};

use self::stored::{Multilevel, Query};
use super::algorithm::{Algorithm, Numbering, Traits};
use super::context::{Context, Seed};
use super::dijkstra;
use super::interface::{Index, Repair, label_by_one_to_all};
use super::lanes::{ByDirection, in_narrowest_lanes, load_lanes};
use super::links::links;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Topology;
use crate::simd::{INFINITY, Lane};
use crate::storage::column::{Column, Sink, Source};
use crate::subgraph::{Cell, Change, Direction, Subgraph};

/// The processor time to relax one entry of a table, in vector instructions.
const SECONDS_PER_STEP: f64 = 0.2e-9;

/// Given levels are set aside if they leave one node more vertices than this, as the cost is cubic.
const MOST_OWNED: u32 = 2_048;

pub(super) const SEARCHED: Algorithm = Algorithm {
    name: "multilevel",
    numbering: Numbering::Any,
    traits: Traits { indexes_cells: false, reads_levels: true, ..Traits::SEARCH },
    least_bytes: |vertices, _| 8 * vertices,
    build: |subgraph, context| build(Query::Search, subgraph, context),
    load: |source| load(Query::Search, source),
};

pub(super) const JOINED: Algorithm = Algorithm {
    name: "multilevel-join",
    build: |subgraph, context| build(Query::Join, subgraph, context),
    load: |source| load(Query::Join, source),
    ..SEARCHED
};

fn build(query: Query, subgraph: &Subgraph, context: &Context) -> Result<Box<dyn Index>> {
    let topology = Topology::new(subgraph.len(), links(subgraph)?.iter().copied());
    let usable = |levels: &&[u8]| {
        levels.len() == subgraph.len() && hierarchy::most_owned(&topology, levels) <= MOST_OWNED
    };
    let levels = match context.levels.filter(usable) {
        Some(levels) => levels.to_vec(),
        None => levels::derive(&topology, context.monitor)?,
    };
    let tree = Hierarchy::new(&topology, &levels, context.allowance)?;
    in_narrowest_lanes(
        || Multilevel::<u32>::build(query, &tree, subgraph, context),
        || Multilevel::<u64>::build(query, &tree, subgraph, context),
    )
}

fn load(query: Query, source: &Source) -> Result<Box<dyn Index>> {
    load_lanes(
        source,
        || Multilevel::<u32>::load(query, source),
        || Multilevel::<u64>::load(query, source),
    )
}

impl<L: Lane> Multilevel<L> {
    /// `None` if a distance is too large for the lanes.
    fn build(
        query: Query,
        tree: &Hierarchy,
        subgraph: &Subgraph,
        context: &Context,
    ) -> Result<Option<Self>> {
        let (mut stored, mut largest, mut steps) = (0u64, 0, 0.0);
        for node in 0..tree.len() {
            let front = tree.front(node)?;
            let kept = query.kept(front).len() as u64;
            stored = stored.saturating_add(kept.pow(2) << u32::from(!subgraph.is_symmetric()));
            let entries = if kept == 0 { 0 } else { (front.all.len() as u64).pow(2) };
            largest = largest.max(entries);
            steps += entries as f64 * front.own.len() as f64;
        }
        context.allowance.check(WHAT, stored.max(largest).saturating_mul(size_of::<L>() as u64))?;
        context.allowance.check_work(WHAT, SECONDS_PER_STEP * steps)?;
        if largest > u32::MAX.into() {
            let message =
                format!("one of {WHAT} would have over 2^32 entries; use another overlay index");
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        let mut index =
            Self { query, tree: tree.clone(), tables: ByDirection::shared(Column::default()) };
        Ok(index.refresh(subgraph, (0..tree.len()).collect(), context.monitor)?.then_some(index))
    }

    fn load(query: Query, source: &Source) -> Result<Self> {
        Ok(Self { query, tree: Hierarchy::load(source)?, tables: ByDirection::load(source)? })
    }
}

impl<L: Lane> Index for Multilevel<L> {
    fn save(&self, sink: &mut Sink) {
        self.tree.save(sink);
        self.tables.save(sink);
    }

    fn fork(&self) -> Box<dyn Index> {
        Box::new(self.clone())
    }

    fn repair(
        &mut self,
        _: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        let dirty = changes.iter().map(|change| self.tree.holder(change.tail, change.head));
        let fits = self.refresh(new, dirty.collect::<Result<_>>()?, context.monitor)?;
        Ok(if fits { Repair::Done } else { Repair::Rebuild })
    }

    /// The hierarchy stays if every arc still lies within a front.
    fn restructure(
        &mut self,
        old: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        if new.len() != old.len() {
            return Ok(Repair::Rebuild);
        }
        for (tail, head) in links(new)? {
            let front = self.tree.front(self.tree.holder(tail, head)?)?;
            if front.position(tail).and(front.position(head)).is_none() {
                return Ok(Repair::Rebuild);
            }
        }
        self.repair(old, new, changes, context)
    }

    fn distance(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        bound: u64,
    ) -> Result<u64> {
        match self.query {
            Query::Search => self.search(subgraph, [sources, targets], bound, None),
            Query::Join => self.join([sources, targets], bound),
        }
    }

    fn path(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        walk: &mut Vec<u32>,
    ) -> Result<u64> {
        self.search(subgraph, [sources, targets], INFINITY, Some(walk))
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
        match self.query {
            Query::Search => dijkstra::one_to_all(subgraph, cell, seeds, direction, out),
            Query::Join => self.join_each(seeds, cell.vertices(), direction, out),
        }
    }

    fn each(
        &self,
        subgraph: &Subgraph,
        v: u32,
        others: &[u32],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        match self.query {
            Query::Search => self.search_each(subgraph, v, others, direction, out),
            Query::Join => self.join_each(&[(v, 0)], others.iter().copied(), direction, out),
        }
    }

    fn label(
        &self,
        subgraph: &Subgraph,
        seeds: &[Seed],
        direction: Direction,
        hubs: &mut Vec<Seed>,
    ) -> Result<()> {
        match self.query {
            Query::Search => label_by_one_to_all(self, subgraph, seeds, direction, hubs),
            Query::Join => self.join_label(seeds, direction, hubs),
        }
    }
}
