//! Levels for an overlay whose partitioner gave none, from a nested dissection of its own.

use crate::error::Result;
use crate::graph::Topology;
use crate::monitor::Monitor;
use crate::order::{EliminationTree, NONE, eliminate};

/// The regions of one level are about this many times smaller than those of the level above.
const FAN_OUT: u32 = 4;

/// Regions are not cut below about this many vertices.
const SMALLEST_REGION: u32 = 8;

pub(super) fn derive(topology: &Topology, monitor: &Monitor) -> Result<Vec<u8>> {
    let tree = EliminationTree::new(topology, &eliminate(topology, 0, None, monitor)?);
    let mut levels = vec![0; topology.len()];
    for &v in &tree.preorder {
        let (parent, size) = (tree.parents[v as usize], tree.sizes[v as usize]);
        if parent == NONE {
            continue;
        }
        // Along a separator the subtree barely shrinks, and the level must stay.
        let branches = u64::from(size) * 10 < u64::from(tree.sizes[parent as usize]) * 9;
        let by_size = (topology.len() as u32 / size.max(SMALLEST_REGION)).max(1).ilog(FAN_OUT);
        levels[v as usize] = if branches { by_size as u8 } else { levels[parent as usize] };
    }
    Ok(levels)
}
