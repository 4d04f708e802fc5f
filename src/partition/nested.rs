//! Nested dissection: the top of the elimination tree is the overlay, and the subtrees below it are
//! the cells.

use super::cells::{Cells, pack};
use super::request::{OVERLAY, Partitioning, Request};
use crate::error::Result;
use crate::graph::Topology;
use crate::monitor::Monitor;
use crate::order::{self, EliminationTree, NONE};

/// The most vertices in a cell, unless a leaf size or a number of partitions is asked for.
const LEAF_SIZE: usize = 1024;

/// From this many vertices cells are larger, since the overlay's rows grow long.
const HUGE: usize = 1 << 22;

/// How much larger than the mean a cell may be when each is to fill a partition.
const IMBALANCE: f64 = 1.3;

/// Nodes of one level are about this many times smaller than those of the level above.
const FAN_OUT: f64 = 4.0;

pub(crate) fn run(request: &Request) -> Result<Partitioning> {
    let &Request { topology, coordinates, partitions, leaf_size, monitor, .. } = request;
    let goal = Goal { vertices: topology.len(), partitions, leaf_size };
    let (tree, cells) = goal.dissect(topology, 0, coordinates, monitor)?;
    Ok(Partitioning {
        partition_of: pack(&cells.sizes, partitions),
        levels: Some(levels(&tree, &cells.cell_of)),
        cell_of: cells.cell_of,
        order: Some(tree.preorder.into()),
        extra_boundary: Vec::new(),
    })
}

/// The size of the whole graph, and what is asked for it. See [`Request`].
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub vertices: usize,
    pub partitions: Option<usize>,
    pub leaf_size: Option<usize>,
}

impl Goal {
    /// The tree and the cells of `topology`: the whole graph, or a region of it whose first `pinned`
    /// vertices are in the overlay.
    pub(super) fn dissect(
        self,
        topology: &Topology,
        pinned: usize,
        coordinates: Option<&[[f64; 2]]>,
        monitor: &Monitor,
    ) -> Result<(EliminationTree, Cells)> {
        let scale = self.vertices.max(1) as f64 / (topology.len() - pinned).max(1) as f64;
        let wanted = self.partitions.map_or(0, |count| (count as f64 / scale).ceil() as usize);
        let parts = self.partitions.filter(|_| self.leaf_size.is_none());
        let own_parts = parts.map_or(1, |_| wanted);
        let order =
            order::eliminate_in_parts(topology, pinned, coordinates, own_parts, scale, monitor)?;
        let tree = EliminationTree::new(topology, &order);
        let filling = parts.map(|parts| (IMBALANCE * self.vertices as f64 / parts as f64) as usize);
        let usual = if self.vertices < HUGE { LEAF_SIZE } else { 3 * LEAF_SIZE };
        let mut leaf_size = self.leaf_size.or(filling).unwrap_or(usual).max(1);
        loop {
            monitor.check()?;
            let is_large = |v: u32| tree.sizes[v as usize] as usize > leaf_size;
            let cells = Cells::below(&tree, |v| (v as usize) < pinned || is_large(v));
            let cells = cells.merge(topology, leaf_size, leaf_size.max(LEAF_SIZE));
            if cells.sizes.len() >= wanted || leaf_size == 1 {
                return Ok((tree, cells));
            }
            let largest = cells.sizes.iter().copied().max().unwrap_or(1) as usize;
            leaf_size = (largest * cells.sizes.len() / wanted).max(1);
        }
    }
}

/// A level starts where a separator ends above a subtree that is small enough for it.
pub(super) fn levels(tree: &EliminationTree, cell_of: &[u32]) -> Vec<u8> {
    let mut levels = vec![0u8; cell_of.len()];
    let mut component = 0.0;
    for &v in tree.preorder.iter().filter(|&&v| cell_of[v as usize] == OVERLAY) {
        let (parent, size) = (tree.parents[v as usize], f64::from(tree.sizes[v as usize]));
        if parent == NONE {
            component = size;
            continue;
        }
        let above = levels[parent as usize];
        let branches = size < 0.9 * f64::from(tree.sizes[parent as usize]);
        let small = (component / size).log(FAN_OUT) + 0.25 >= f64::from(above) + 1.0;
        levels[v as usize] = above + u8::from(branches && small);
    }
    levels
}
