//! A recursive vertex cut, as the regional networks (Rnets) of ROAD (Lee, Lee, Zheng and Tian, 2012):
//! the edges are cut in four, again and again, and a vertex with edges in several parts is a border.
//!
//! Edges are cut as the vertices of a graph in which those at one vertex form a chain, so that each
//! border costs at least one link (split-and-connect; Li et al., 2017). A border's level is the depth
//! at which its edges first part. O(m log² m).

use super::cut::{self, Path, Weighted};
use super::request::{OVERLAY, Partitioning, Request};
use crate::error::Result;
use crate::graph::Topology;

/// About the most vertices in a leaf, unless a leaf size is asked for.
const LEAF_SIZE: usize = 256;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let (topology, parts) = (request.topology, cut::part_count(request));
    let (n, edges) = (topology.len(), topology.neighbours.len() / 2);
    let edge_of = number_edges(topology);
    let at_vertex = |v: usize| &edge_of[topology.first[v] as usize..topology.first[v + 1] as usize];
    let chains = (0..n).flat_map(|v| at_vertex(v).windows(2).map(|pair| (pair[0], pair[1])));
    let leaf_size = request.leaf_size.unwrap_or(LEAF_SIZE.min(n / parts)).clamp(1, n.max(1));
    let leaf_edges = (leaf_size as u64 * edges as u64).div_ceil(n.max(1) as u64).max(1) as usize;
    let stage = request.monitor.stage("partitioning", edges as u64);
    let paths = cut::quarter(&Weighted::new(&Topology::new(edges, chains)), leaf_edges, &stage)?;

    // Vertices without edges fill leaves of their own, after all others.
    let mut isolated = (0..).map(|count| Path::MAX - (count / leaf_size) as Path);
    let (mut homes, mut levels) = (Vec::with_capacity(n), vec![0; n]);
    for (v, level) in levels.iter_mut().enumerate() {
        let mut own = at_vertex(v).iter().map(|&edge| paths[edge as usize]);
        let first = own.next().or_else(|| isolated.next()).unwrap_or(0);
        let parting =
            own.filter(|&path| path != first).map(|path| cut::parting_level(first, path)).min();
        *level = parting.unwrap_or(0);
        homes.push(parting.is_none().then_some(first));
    }
    let leaves = cut::leaves(homes.iter().flatten().copied());
    let leaf = |path: Path| leaves.binary_search(&path).ok().map(|leaf| leaf as u32);
    let cell_of = homes.iter().map(|home| home.and_then(leaf).unwrap_or(OVERLAY)).collect();
    let mut border = Vec::new();
    for v in (0..n).filter(|&v| !request.pruning && homes[v].is_none()) {
        border.extend(
            at_vertex(v).iter().filter_map(|&edge| Some((leaf(paths[edge as usize])?, v as u32))),
        );
    }
    border.sort_unstable();
    border.dedup();
    let mut partitioning = cut::one_cell_a_part(cell_of, border);
    partitioning.partition_of = cut::group(&partitioning, parts);
    Ok(Partitioning { levels: Some(levels), ..partitioning })
}

/// For each arc of `topology`, a number that it shares with its reverse.
fn number_edges(topology: &Topology) -> Vec<u32> {
    let (mut edge_of, mut count) = (Vec::with_capacity(topology.neighbours.len()), 0);
    for v in 0..topology.len() as u32 {
        for &u in topology.neighbours(v) {
            if v < u {
                edge_of.push(count);
                count += 1;
            } else {
                let back = topology.neighbours(u).partition_point(|&w| w < v);
                edge_of.push(edge_of[topology.first[u as usize] as usize + back]);
            }
        }
    }
    edge_of
}
