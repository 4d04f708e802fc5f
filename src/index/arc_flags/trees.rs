//! The distances from many roots to all vertices.
//!
//! Where separators are small, a contraction hierarchy that is built for the purpose and then dropped
//! finds each tree by one sweep (PHAST; Delling, Goldberg, Nowatzyk and Werneck, 2013).

use crate::error::{ErrorKind, Result};
use crate::graph::Topology;
use crate::index::allowance::search_seconds;
use crate::index::context::Context;
use crate::index::contraction::ch::CH;
use crate::index::dijkstra;
use crate::index::interface::Index;
use crate::order::{EliminationTree, eliminate, inverse};
use crate::subgraph::{ArcState, Cell, Direction, Origin, Subgraph, SubgraphArc};

/// Ordering and contracting cost about as much as this many searches.
const SEARCHES_PER_HIERARCHY: usize = if cfg!(test) { 8 } else { 64 };

/// A search takes about as long as this many sweeps, each with its pass over the arcs.
const SWEEPS_PER_SEARCH: f64 = 4.0;

pub(super) enum Trees<'a> {
    Searched(&'a Subgraph),
    Swept {
        /// The subgraph in an order of elimination, and where each vertex is in it.
        ordered: Box<Subgraph>,
        positions: Vec<u32>,
        hierarchy: Box<dyn Index>,
    },
}

impl<'a> Trees<'a> {
    /// Prepares for `count` trees, and refuses if they would take too long.
    pub fn new(
        subgraph: &'a Subgraph,
        count: usize,
        small_separators: bool,
        context: &Context,
    ) -> Result<Self> {
        let searching = count as f64 * search_seconds(subgraph.len(), subgraph.arc_count());
        let check = |seconds| context.allowance.check_work("the arc flags", seconds);
        check(searching / SWEEPS_PER_SEARCH)?;
        if small_separators && count > SEARCHES_PER_HIERARCHY {
            match Self::swept(subgraph, context) {
                Err(error) if error.kind() == ErrorKind::TooLarge => {}
                trees => return trees,
            }
        }
        check(searching).map(|()| Self::Searched(subgraph))
    }

    fn swept(subgraph: &Subgraph, context: &Context) -> Result<Self> {
        let (count, mut arcs) = (subgraph.len() as u32, Vec::with_capacity(subgraph.arc_count()));
        for tail in 0..count {
            subgraph.arcs(tail, Direction::Forward)?.for_each(|head, weight| {
                arcs.push(SubgraphArc::new(
                    tail,
                    head,
                    ArcState::of_distance(weight),
                    Origin::Edge(0),
                ));
            });
        }
        let topology = Topology::new(count as usize, arcs.iter().map(|arc| (arc.tail, arc.head)));
        let context = Context { monitor: &context.monitor.quiet(), ..*context };
        let order = eliminate(&topology, 0, None, context.monitor)?;
        let positions = inverse(&EliminationTree::new(&topology, &order).preorder);
        for arc in &mut arcs {
            (arc.tail, arc.head) = (positions[arc.tail as usize], positions[arc.head as usize]);
        }
        let ordered =
            Box::new(Subgraph::new(&[Cell { start: 0, ports: 0, end: count }], &arcs, false)?);
        Ok(Self::Swept { hierarchy: (CH.build)(&ordered, &context)?, ordered, positions })
    }

    /// Where `v` is in the output of [`grow`](Self::grow).
    pub fn position(&self, v: u32) -> u32 {
        match self {
            Self::Searched(_) => v,
            Self::Swept { positions, .. } => positions[v as usize],
        }
    }

    /// Sets `out` to the distance from `root` to each vertex, or backward from each to it.
    pub fn grow(&self, root: u32, direction: Direction, out: &mut [u64]) -> Result<()> {
        let seeds = [(self.position(root), 0)];
        match self {
            Self::Searched(subgraph) => {
                dijkstra::one_to_all(subgraph, subgraph.cell(0)?, &seeds, direction, out)
            }
            Self::Swept { ordered, hierarchy, .. } => {
                hierarchy.one_to_all(ordered, ordered.cell(0)?, &seeds, direction, out)
            }
        }
    }
}
