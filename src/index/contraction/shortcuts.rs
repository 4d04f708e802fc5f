//! The weights of the upward arcs.

use super::LANE;
use super::tree::Tree;
use crate::index::Context;
use crate::simd::Lane;
use crate::storage::column::{Column, ColumnId, Packed, Sink, Source};
use crate::subgraph::{Change, Direction, Subgraph};
use crate::{Monitor, Result};

/// Forward weights lead up to the ancestor, backward weights down from it.
#[derive(Clone)]
pub(super) struct Shortcuts<L> {
    pub tree: Tree,
    pub weights: [Column<L>; 2],
    /// How far ahead of the arc's lower end its middle vertex is; 0 for an edge.
    pub middles: [Packed; 2],
}

const WEIGHTS: [ColumnId; 2] = [ColumnId::metric(1), ColumnId::metric(2)];
const MIDDLES: [ColumnId; 2] = [ColumnId::metric(3), ColumnId::metric(4)];

/// The directions that are worked out; on a symmetric subgraph the other is a clone.
pub(super) fn directions(subgraph: &Subgraph) -> &'static [Direction] {
    &Direction::BOTH[..if subgraph.is_symmetric() { 1 } else { 2 }]
}

/// For each direction, the ascending vertices with an upward arc whose weight changed.
pub(super) type Changed = [Vec<u32>; 2];

impl<L: Lane> Shortcuts<L> {
    /// `None` if a weight overflows the lanes.
    pub fn build(tree: Tree, subgraph: &Subgraph, monitor: &Monitor) -> Result<Option<Self>> {
        let (weights, middles) = (tree.up.column(|_| L::INFINITY)?, tree.up.packed(|_| 0)?);
        let mut shortcuts =
            Self { tree, weights: [weights.clone(), weights], middles: [middles.clone(), middles] };
        Ok(shortcuts.update(subgraph, None, monitor)?.map(|_| shortcuts))
    }

    /// `None` if a weight overflows the lanes.
    pub fn repair(
        &mut self,
        subgraph: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Option<Changed>> {
        self.update(
            subgraph,
            Some(changes).filter(|_| changes.len() <= subgraph.len() / 8 + 4),
            context.monitor,
        )
    }

    pub fn save(&self, sink: &mut Sink) {
        sink.number(LANE, size_of::<L>() as u64);
        self.tree.save(sink);
        for side in 0..2 {
            self.weights[side].save(sink, WEIGHTS[side]);
            self.middles[side].save(sink, MIDDLES[side]);
        }
    }

    pub fn load(source: &Source) -> Result<Self> {
        Ok(Self {
            tree: Tree::load(source)?,
            weights: [Column::load(source, WEIGHTS[0])?, Column::load(source, WEIGHTS[1])?],
            middles: [Packed::load(source, MIDDLES[0])?, Packed::load(source, MIDDLES[1])?],
        })
    }
}
