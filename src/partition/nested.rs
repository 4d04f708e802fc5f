//! Nested dissection: the top of the elimination tree is the overlay, and the subtrees below it are
//! the cells.

use super::cells::{Cells, pack};
use super::request::{OVERLAY, Partitioning, Request};
use crate::error::Result;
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
    let &Request { topology, coordinates, partitions, monitor, .. } = request;
    let parts = partitions.filter(|_| request.leaf_size.is_none());
    let order = order::eliminate_in_parts(topology, 0, coordinates, parts.unwrap_or(1), monitor)?;
    let tree = EliminationTree::new(topology, &order);
    let filling = parts.map(|parts| (IMBALANCE * topology.len() as f64 / parts as f64) as usize);
    let usual = if topology.len() < HUGE { LEAF_SIZE } else { 3 * LEAF_SIZE };
    let mut leaf_size = request.leaf_size.or(filling).unwrap_or(usual).max(1);
    let cells = loop {
        monitor.check()?;
        let cells = Cells::below(&tree, |v| tree.sizes[v as usize] as usize > leaf_size);
        let cells = cells.merge(topology, leaf_size, leaf_size.max(LEAF_SIZE));
        let wanted = partitions.unwrap_or(0);
        if cells.sizes.len() >= wanted || leaf_size == 1 {
            break cells;
        }
        let largest = cells.sizes.iter().copied().max().unwrap_or(1) as usize;
        leaf_size = (largest * cells.sizes.len() / wanted).max(1);
    };
    Ok(Partitioning {
        partition_of: pack(&cells.sizes, partitions),
        levels: Some(levels(&tree, &cells.cell_of)),
        cell_of: cells.cell_of,
        order: Some(tree.preorder),
        extra_boundary: Vec::new(),
    })
}

/// A level starts where a separator ends above a subtree that is small enough for it.
fn levels(tree: &EliminationTree, cell_of: &[u32]) -> Vec<u8> {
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
