//! Measures hub labels without building them.
//!
//! A vertex is a hub of `v` exactly if it outranks all others on the shortest paths from `v` to it
//! (Abraham, Delling, Goldberg and Werneck, 2012). So one search gives the label of one vertex, and
//! a few, from vertices spread evenly over the ranks, give the mean. Ranks go by degree.

use std::cmp::Reverse;

use rayon::prelude::*;

use crate::error::Result;
use crate::graph::Graph;
use crate::index::dijkstra::with_search;
use crate::monitor::Monitor;
use crate::simd::INFINITY;
use crate::subgraph::{Csr, Direction};
use crate::system::tasks;

/// The searches scan about this many arcs in all, within the bounds on their number.
const ARCS: usize = 6_000_000;
const FEWEST_SEARCHES: usize = 4;
const MOST_SEARCHES: usize = 32;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Labels {
    /// In all labels, of both directions where they differ.
    pub entries: f64,
    /// The arcs at the vertex of each entry, which the build scans.
    pub scans: f64,
    /// The longest distance that was seen.
    pub longest: u64,
}

pub(super) fn measure(graph: &Graph, sides: usize, monitor: &Monitor) -> Result<Labels> {
    let mut degrees = vec![0u32; graph.vertex_count()];
    graph.tails.iter().chain(&graph.heads).for_each(|&v| degrees[v as usize] += 1);
    let mut order: Vec<u32> = (0..degrees.len() as u32).collect();
    fastrand::Rng::with_seed(0).shuffle(&mut order);
    order.par_sort_by_key(|&v| Reverse(degrees[v as usize]));
    let ranks = crate::order::inverse(&order);

    let mut total = Labels::default();
    for &direction in &Direction::BOTH[..sides] {
        let arcs = Csr::of_graph(graph, direction);
        let sources: Vec<u32> =
            order.iter().copied().filter(|&v| !arcs.arcs(v).is_empty()).collect();
        let count = (ARCS / sides / arcs.arcs.len().max(1))
            .clamp(FEWEST_SEARCHES, MOST_SEARCHES)
            .min(sources.len());
        let label = |at: usize| {
            monitor
                .check()
                .map(|()| label(&arcs, &ranks, sources[(2 * at + 1) * sources.len() / (2 * count)]))
        };
        let found = tasks::try_map(0..count, label)?;
        let mean = found.iter().map(|label| label.0).sum::<usize>() as f64 / count.max(1) as f64;
        total.entries += mean * sources.len() as f64 + (order.len() - sources.len()) as f64;
        total.scans += mean * arcs.arcs.len() as f64;
        total.longest = found.iter().map(|label| label.1).fold(total.longest, u64::max);
    }
    Ok(total)
}

/// The number of hubs of `source`, and the distance to the farthest.
fn label(arcs: &Csr, ranks: &[u32], source: u32) -> (usize, u64) {
    // The best rank on any shortest path to a vertex, before that vertex.
    let mut best = vec![u32::MAX; ranks.len()];
    let (mut hubs, mut longest) = (0, 0);
    with_search(|search| {
        search.start(ranks.len(), &[(source, 0)]);
        while let Some((v, distance)) = search.settle() {
            if ranks[v as usize] < best[v as usize] {
                (hubs, longest) = (hubs + 1, distance);
            }
            let top = best[v as usize].min(ranks[v as usize]);
            for &(head, weight) in arcs.arcs(v) {
                let (further, known) =
                    ((distance + weight).min(INFINITY), &mut best[head as usize]);
                if search.reach(head, further, v) {
                    *known = top;
                } else if search.distance(head) == further {
                    *known = top.min(*known);
                }
            }
        }
    });
    (hubs, longest)
}
