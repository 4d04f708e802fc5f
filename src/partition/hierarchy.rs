//! A tree of edge cuts, as G-tree and CRP use: each node is cut in four until the leaves are small.
//!
//! The cells are the leaves' interiors. The overlay covers the cut edges depth by depth, so removing
//! its vertices of level at most d separates all the nodes at depth d + 1. O(m log² n).

use super::cut::{self, Weighted};
use super::request::{MAX_PARTS, OVERLAY, Partitioning, Request};
use crate::error::Result;
use crate::graph::Topology;
use crate::monitor::Stage;

const DEFAULT_LEAF_SIZE: usize = 256;

/// How far a half may exceed its share. At 0.1, 2^32 vertices need 38 bisections: a [`Path`] fits.
const SLACK: f64 = 0.1;

/// The way from the root to a leaf: one bit a bisection, two a level, from the top bit down.
type Path = u64;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let (topology, parts) = (request.topology, cut::part_count(request));
    let n = topology.len();
    let leaf_size = request.leaf_size.unwrap_or(DEFAULT_LEAF_SIZE.min(n / parts)).max(1);
    let stage = request.monitor.stage("partitioning", n as u64);
    let paths = descend(&Weighted::new(topology), 0, leaf_size, &stage)?;
    let mut leaves = paths.clone();
    leaves.sort_unstable();
    leaves.dedup();
    let leaf_of: Vec<u32> =
        paths.iter().map(|path| leaves.partition_point(|leaf| leaf < path) as u32).collect();

    let mut by_depth = vec![Vec::new(); Path::BITS as usize / 2];
    for (a, b) in cut::cut_edges(topology, &leaf_of) {
        by_depth[(paths[a as usize] ^ paths[b as usize]).leading_zeros() as usize / 2].push((a, b));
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
    partitioning.partition_of = group(&partitioning, parts);
    Ok(Partitioning { order: Some(order), levels: Some(levels), ..partitioning })
}

/// The path of each vertex of `graph`, which is what `bisections` cuts have left of the whole.
fn descend(
    graph: &Weighted,
    bisections: u32,
    leaf_size: usize,
    stage: &Stage,
) -> Result<Vec<Path>> {
    let n = graph.len();
    let mut paths = vec![0; n];
    if n < 2 || (bisections.is_multiple_of(2) && n <= leaf_size) {
        stage.advance(n as u64)?;
        return Ok(paths);
    }
    let halves = cut::halve(graph, [1, 1], SLACK);
    let half = |side| descend(&graph.induced(&halves, &[side]), bisections + 1, leaf_size, stage);
    let (left, right) = rayon::join(|| half(0), || half(1));
    for (side, below) in [(0, left?), (1, right?)] {
        for (&v, path) in halves.members(side).iter().zip(below) {
            paths[v as usize] = Path::from(side) << (Path::BITS - 1) | path >> 1;
        }
    }
    Ok(paths)
}

/// Puts runs of cells into about `parts` partitions of about equal size.
fn group(partitioning: &Partitioning, parts: usize) -> Vec<u32> {
    let mut sizes = vec![0u64; partitioning.partition_of.len()];
    let interior = partitioning.cell_of.iter().filter(|&&cell| cell != OVERLAY);
    interior.for_each(|&cell| sizes[cell as usize] += 1);
    let total: u64 = sizes.iter().sum();
    let (mut partition, mut cells, mut before) = (0, 0, 0);
    let place = |size: u64| {
        let due = (before + size / 2) * parts as u64 / total;
        if (due > partition && cells > 0) || cells == MAX_PARTS {
            (partition, cells) = (partition + 1, 0);
        }
        cells += 1;
        before += size;
        partition as u32
    };
    sizes.into_iter().map(place).collect()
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
