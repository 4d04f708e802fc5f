//! `ch`: the customizable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016).
//!
//! It stores the shortcuts alone. A query [searches](super::search) the root path of each end, and
//! a repair costs the triangles of the shortcuts that change.

use super::climb::{Chain, Climb, shared_queries};
use super::shortcuts::Shortcuts;
use crate::error::Result;
use crate::index::algorithm::{Algorithm, Numbering, Traits};
use crate::index::context::{Context, Seed};
use crate::index::interface::{Index, Repair};
use crate::index::lanes::{in_narrowest_lanes, load_lanes};
use crate::index::tree::ContractionTree;
use crate::simd::Lane;
use crate::storage::column::{Sink, Source};
use crate::subgraph::{Cell, Change, Direction, Subgraph};

#[derive(Clone)]
struct Ch<L>(Shortcuts<L>);

pub(crate) const CH: Algorithm = Algorithm {
    name: "ch",
    numbering: Numbering::Elimination,
    traits: Traits {
        keeps_numbers: false,
        subtrees_are_ranges: true,
        stores_port_distances: true,
        sweeps: true,
        gains_from_bound: false,
        settles_per_query: Some(64),
        ..Traits::SEARCH
    },
    // A vertex has at least its place in the tree, and each pair of ports a shortcut.
    least_bytes: |vertices, ports| 8 * vertices + 4 * ports * ports,
    build,
    load,
};

fn build(subgraph: &Subgraph, context: &Context) -> Result<Box<dyn Index>> {
    let tree = ContractionTree::new(subgraph, context, |_| Ok(()))?;
    in_narrowest_lanes(
        || Ok(Shortcuts::<u32>::build(tree.clone(), subgraph, context.monitor)?.map(Ch)),
        || Ok(Shortcuts::<u64>::build(tree.clone(), subgraph, context.monitor)?.map(Ch)),
    )
}

fn load(source: &Source) -> Result<Box<dyn Index>> {
    load_lanes(
        source,
        || Shortcuts::<u32>::load(source).map(Ch),
        || Shortcuts::<u64>::load(source).map(Ch),
    )
}

impl<L: Lane> Climb<L> for Ch<L> {
    fn shortcuts(&self) -> &Shortcuts<L> {
        &self.0
    }

    fn climb(
        &self,
        chain: Chain,
        direction: Direction,
        _: usize,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        self.0.search(chain, direction, 0, out)
    }

    fn climb_to_ports(
        &self,
        chain: Chain,
        direction: Direction,
        ports: usize,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        self.0.search(chain, direction, ports, out)
    }

    fn ascent(
        &self,
        chain: Chain,
        direction: Direction,
        depth: usize,
        stops: &mut Vec<u32>,
    ) -> Result<()> {
        self.0.searched_ascent(chain, direction, (0, depth), stops)
    }
}

impl<L: Lane> Index for Ch<L> {
    shared_queries!();

    fn save(&self, sink: &mut Sink) {
        self.0.save(sink);
    }

    fn repair(
        &mut self,
        _: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        Ok(self.0.repair(new, changes, context)?.map_or(Repair::Rebuild, |_| Repair::Done))
    }

    fn distance(
        &self,
        _: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        bound: u64,
    ) -> Result<u64> {
        Ok(self
            .best_meeting(sources, targets)?
            .map_or(bound, |meeting| meeting.distance.min(bound)))
    }

    fn one_to_all(
        &self,
        subgraph: &Subgraph,
        cell: Cell,
        seeds: &[Seed],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        super::sweep::sweep(self, subgraph, cell, seeds, direction, out)
    }

    fn each(
        &self,
        _: &Subgraph,
        v: u32,
        others: &[u32],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        self.each_by_descent(v, others, direction, out)
    }
}
