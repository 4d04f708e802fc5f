//! The weights of the upward arcs.

use crate::error::Result;
use crate::index::context::Context;
use crate::index::lanes::save_lanes;
use crate::index::tree::ContractionTree;
use crate::monitor::Monitor;
use crate::simd::Lane;
use crate::storage::column::{Column, ColumnId, Packed, Sink, Source};
use crate::subgraph::{Change, Direction, Subgraph};

/// Forward weights lead up to the ancestor, backward weights down from it.
#[derive(Clone)]
pub(super) struct Shortcuts<L> {
    pub tree: ContractionTree,
    pub weights: [Column<L>; 2],
    /// The gap from the arc's lower end to the vertex that it bypasses; 0 for an arc of the subgraph.
    pub middles: [Packed; 2],
}

/// With more than one change for this many vertices, and more than a few, weighing all arcs afresh is
/// quicker than following the changes.
const VERTICES_PER_CHANGE: usize = 8;
const FEW_CHANGES: usize = 4;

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
    pub fn build(
        tree: ContractionTree,
        subgraph: &Subgraph,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let spill = monitor.spill();
        // Widening a column would bring it to the heap, so a budget starts with room for any middle.
        let widest = spill.budget().map_or(0, |_| tree.tail_gaps.most());
        let mut shortcuts = Self { tree, weights: Default::default(), middles: Default::default() };
        for side in directions(subgraph).iter().map(|&direction| direction as usize) {
            shortcuts.weights[side] = shortcuts.tree.up.column_in(spill, |_| L::INFINITY)?;
            shortcuts.middles[side] = shortcuts.tree.up.zeros_in(spill, widest)?;
        }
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
            Some(changes)
                .filter(|_| changes.len() <= subgraph.len() / VERTICES_PER_CHANGE + FEW_CHANGES),
            context.monitor,
        )
    }

    pub fn save(&self, sink: &mut Sink) {
        save_lanes::<L>(sink);
        self.tree.save(sink);
        for side in 0..2 {
            self.weights[side].save(sink, WEIGHTS[side]);
            self.middles[side].save(sink, MIDDLES[side]);
        }
    }

    pub fn load(source: &Source) -> Result<Self> {
        Ok(Self {
            tree: ContractionTree::load(source)?,
            weights: [Column::load(source, WEIGHTS[0])?, Column::load(source, WEIGHTS[1])?],
            middles: [Packed::load(source, MIDDLES[0])?, Packed::load(source, MIDDLES[1])?],
        })
    }
}
