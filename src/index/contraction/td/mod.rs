//! `td`: tree-decomposition labels, after H2H (Ouyang et al., 2018).
//!
//! A vertex's row holds its distance over upward arcs to each of its ancestors, by depth, so a
//! query is the least sum over the common prefix of two rows. The rows of a cell with closed ports
//! start with the distances to its ports and use no arc between two of them, so nothing outside the
//! cell can change them. In a small cell they stop there: few queries have both ends in it, and
//! those can [search](super::local) its short root paths. Space is up to about the sum of all depths.

mod fetch;
mod fold;
mod from_ports;
mod inner_labels;
mod labels;
mod lines;
mod path;
mod port_table;
mod prefixes;
mod rows;

pub(crate) use fold::STRIP;
pub(crate) use inner_labels::{InnerLabels, InnerShape};
pub(crate) use labels::{PADDING, Td};
pub(crate) use port_table::{PortRows, PortTable, STRIP_LANES};

use self::fold::{Fold, Meet};
use self::from_ports::FromPorts;
use self::labels::row_lengths;
use super::climb::{Chain, Climb, shared_queries};
use super::shortcuts::{Shortcuts, directions};
use crate::error::Result;
use crate::index::algorithm::{Algorithm, Numbering, Traits};
use crate::index::context::{Context, Seed};
use crate::index::interface::{Index, Repair};
use crate::index::lanes::{in_narrowest_lanes, load_lanes};
use crate::index::tree::ContractionTree;
use crate::simd::{INFINITY, Lane};
use crate::storage::column::{Sink, Source, Span};
use crate::subgraph::{Cell, Change, Direction, Subgraph};

pub(crate) const TD: Algorithm = Algorithm {
    name: "td",
    numbering: Numbering::Elimination,
    traits: Traits {
        looks_up_distances: true,
        ancestor_rows: true,
        settles_per_query: Some(2),
        ..super::ch::CH.traits
    },
    // A vertex has a lane for each port, and about three more for its place in the tree.
    least_bytes: |vertices, ports| 4 * vertices * (ports + 3),
    build,
    load,
};

/// Where the row of `v` is, if `index` is a [`Td`] with lanes of either width.
pub(crate) fn row_span(index: &dyn Index, v: u32) -> Result<Option<Span>> {
    let index: &dyn std::any::Any = index;
    let narrow = index.downcast_ref::<Td<u32>>().map(|td| td.span(v));
    narrow.or_else(|| index.downcast_ref::<Td<u64>>().map(|td| td.span(v))).transpose()
}

fn build(subgraph: &Subgraph, context: &Context) -> Result<Box<dyn Index>> {
    let tree = ContractionTree::new(subgraph, context, |depths| {
        let entries =
            row_lengths(subgraph, depths)?.iter().sum::<usize>() * directions(subgraph).len();
        // The rows of a root path are in memory while those below it are worked out.
        let height = u64::from(depths.iter().copied().max().unwrap_or(0));
        context.monitor.spill().require(4 * height * height, "this graph's separators")?;
        context.allowance.check("the tree-decomposition labels", 4 * entries as u64)
    })?;
    in_narrowest_lanes(
        || Td::<u32>::build(tree.clone(), subgraph, context),
        || Td::<u64>::build(tree.clone(), subgraph, context),
    )
}

fn load(source: &Source) -> Result<Box<dyn Index>> {
    load_lanes(source, || Td::<u32>::load(source), || Td::<u64>::load(source))
}

impl<L: Lane> Climb<L> for Td<L> {
    fn shortcuts(&self) -> &Shortcuts<L> {
        &self.shortcuts
    }

    fn common(&self, a: u32, b: u32) -> Result<usize> {
        self.prefix(a, b)
    }

    fn climb(
        &self,
        chain: Chain,
        direction: Direction,
        length: usize,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        if let Some(ports) = self.cut_at(chain.anchor)?.filter(|&ports| ports < length) {
            return self.shortcuts.search(chain, direction, ports, out);
        }
        out.resize(length, INFINITY);
        L::dispatch(Fold(self, chain, direction, out))
    }

    fn ascent(
        &self,
        chain: Chain,
        direction: Direction,
        depth: usize,
        stops: &mut Vec<u32>,
    ) -> Result<()> {
        if let Some(ports) = self.cut_at(chain.anchor)?.filter(|&ports| ports <= depth) {
            return self.shortcuts.searched_ascent(chain, direction, (ports, depth), stops);
        }
        self.follow_rows(chain, direction, depth, stops)
    }
}

impl<L: Lane> Index for Td<L> {
    shared_queries!();

    fn save(&self, sink: &mut Sink) {
        self.save_columns(sink);
    }

    fn repair(
        &mut self,
        _: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        if let Some([up, down]) = self.shortcuts.repair(new, changes, context)?
            && let Some(touched) = self.repair_rows(new, [&up, &down])?
        {
            return Ok(Repair::Touched(touched));
        }
        // No weight changes the tree, so wider lanes need no new one.
        let wider = Td::<u64>::build(self.shortcuts.tree.clone(), new, context)?;
        Ok(wider.map_or(Repair::Rebuild, |wider| Repair::Replaced(Box::new(wider))))
    }

    fn distance(
        &self,
        _: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        mut bound: u64,
    ) -> Result<u64> {
        if let (&[source], &[target], true) = (sources, targets, self.prefixes.is_empty())
            && let (Some(ports), Some(_)) = (self.cut_at(source.0)?, self.cut_at(target.0)?)
        {
            return self.shortcuts.local_distance(source, target, ports, bound);
        }
        let tree = &self.shortcuts.tree;
        tree.for_each_chain(sources, |source| {
            let is_cut = self.prefixes.is_empty() && self.cut_at(source.anchor)?.is_some();
            tree.for_each_chain(targets, |target| {
                bound = bound.min(match is_cut {
                    true => self.join_chains([source, target])?.map_or(INFINITY, |best| best.0),
                    false => {
                        L::dispatch(Meet(self, [source, target]))?.widen()
                            + source.base
                            + target.base
                    }
                });
                Ok(())
            })
        })?;
        Ok(bound)
    }

    fn each(
        &self,
        subgraph: &Subgraph,
        v: u32,
        others: &[u32],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        match self.cut_at(v)? {
            Some(_) => self.each_by_descent(v, others, direction, out),
            None => {
                crate::index::interface::each_by_distance(self, subgraph, v, others, direction, out)
            }
        }
    }

    fn one_to_all(
        &self,
        subgraph: &Subgraph,
        cell: Cell,
        seeds: &[Seed],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        match FromPorts::new(self, cell, seeds, direction)? {
            Some(ports) => L::dispatch((ports, out)),
            None => super::sweep::sweep(self, subgraph, cell, seeds, direction, out),
        }
    }
}
