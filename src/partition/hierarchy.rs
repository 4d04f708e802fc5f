//! A tree of edge cuts, as G-tree and CRP use: each node is cut in four until the leaves are small.
//!
//! The cells are the leaves' interiors. The overlay covers the cut edges depth by depth, so removing
//! its vertices of level at most d separates all the nodes at depth d + 1. O(m log² n).

use super::cut::{self, Path, Weighted};
use super::request::{OVERLAY, Partitioning, Request};
use crate::error::Result;
use crate::graph::Topology;

const DEFAULT_LEAF_SIZE: usize = 256;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let (topology, parts) = (request.topology, cut::part_count(request));
    let n = topology.len();
    let leaf_size = request.leaf_size.unwrap_or(DEFAULT_LEAF_SIZE.min(n / parts)).max(1);
    let stage = request.monitor.stage("partitioning", n as u64);
    let paths = cut::quarter(&Weighted::new(topology), leaf_size, &stage)?;
    let leaf_of = cut::number_leaves(&paths);

    let mut by_depth = vec![Vec::new(); Path::BITS as usize / 2];
    for (a, b) in cut::cut_edges(topology, &leaf_of) {
        by_depth[usize::from(cut::parting_level(paths[a as usize], paths[b as usize]))]
            .push((a, b));
    }
    let mut cell_of = leaf_of.clone();
    let mut levels = vec![0; n];
    let mut order = Vec::with_capacity(n);
    for (depth, mut edges) in (0..).zip(by_depth).filter(|(_, edges)| !edges.is_empty()) {
        let border = if request.pruning {
            edges.retain(|&(a, b)| cell_of[a as usize].max(cell_of[b as usize]) != OVERLAY);
            cut::cover(&Topology::new(n, edges.iter().copied()))
        } else {
            edges.into_iter().flat_map(|(a, b)| [a, b]).collect()
        };
        for v in border {
            if std::mem::replace(&mut cell_of[v as usize], OVERLAY) != OVERLAY {
                levels[v as usize] = depth;
                order.push(v);
            }
        }
    }
    order.sort_unstable_by_key(|&v| (levels[v as usize], leaf_of[v as usize], v));
    let joined = order.iter().filter(|_| !request.pruning);
    let border = joined.map(|&v| (leaf_of[v as usize], v)).collect();
    order.extend(interior_order(topology, &cell_of));

    let mut partitioning = cut::one_cell_a_part(cell_of, border);
    partitioning.partition_of = cut::group(&partitioning, parts);
    Ok(Partitioning { order: Some(order.into()), levels: Some(levels), ..partitioning })
}

/// The cells' vertices, those of highest degree first.
fn interior_order(topology: &Topology, cell_of: &[u32]) -> Vec<u32> {
    let mut interior: Vec<u32> =
        (0..).zip(cell_of).filter(|(_, cell)| **cell != OVERLAY).map(|(v, _)| v).collect();
    // Ties go by a hash, since eliminating a chain from one end makes its tree as tall as the chain.
    let scatter = |v: u32| v.wrapping_mul(0x9E37_79B1);
    interior.sort_unstable_by_key(|&v| (std::cmp::Reverse(topology.degree(v)), scatter(v)));
    interior
}
