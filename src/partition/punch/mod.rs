//! PUNCH: an edge cut that follows a road network's natural cuts, such as rivers and ridges.
//!
//! Filtering contracts everything that no tiny or natural cut passes through, which leaves a far
//! smaller graph of fragments. Assembly then combines the fragments into parts. The cost is
//! linear in the graph, with a constant that grows slowly with the size of a part. Delling,
//! Goldberg, Razenshteyn and Werneck, "Graph Partitioning with Natural Cuts".
//!
//! A graph without natural cuts, such as a social network, is cut by recursive bisection instead.

mod assembly;
mod greedy;
mod natural;
mod sets;
mod tiny;

use super::cut::{self, Weighted};
use super::request::{Partitioning, Request};
use crate::error::Result;

/// Smaller parts leave filtering nothing to contract.
const SMALLEST_PART: usize = 48;

/// Larger regions make the flows slow.
const LARGEST_FRAGMENT: usize = 8192;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let (topology, parts) = (request.topology, cut::part_count(request));
    let graph = Weighted::new(topology);
    let mean = topology.len() / parts;
    if parts > 1 && mean >= SMALLEST_PART {
        // Fragments well below the size of a part leave room to balance.
        let limit = (mean / 3).min(LARGEST_FRAGMENT) as u32;
        let pieces = tiny::contract(&graph, limit / 8);
        let reduced = graph.contract(&pieces);
        if let Some(fragments) = natural::fragments(&reduced, limit, request.monitor)? {
            drop(graph);
            let part = assembly::assemble(&reduced.contract(&fragments), parts, request.monitor)?;
            let of_piece = |&piece: &u32| part[fragments.of[piece as usize] as usize];
            let mut part_of: Vec<u32> = pieces.of.iter().map(of_piece).collect();
            cut::number_by_sweep(topology, &mut part_of);
            return Ok(cut::from_edge_cut(request, &part_of));
        }
    }
    Ok(cut::from_edge_cut(request, &cut::split(&graph, parts, request.monitor)?))
}
