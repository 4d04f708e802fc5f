//! Ranks vertices by how many shortest paths are likely to pass through them.
//!
//! Where degrees say little, as on roads, each round samples the shortest paths that hold no ranked
//! vertex yet, and greedily ranks the vertices that lie on most of them (Delling, Goldberg, Pajor
//! and Werneck, 2014). Small worlds go by degree. The cost is a bounded number of passes over the
//! arcs.

mod forest;
mod sampler;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use forest::Forest;
use sampler::Sampler;

use crate::simd::INFINITY;
use crate::subgraph::Csr;

/// So few vertices have short labels in any order.
const TINY: usize = 24;

/// A round samples this many tree nodes for each vertex.
const NODES: usize = 8;
const MOST_NODES: usize = 1 << 25;

/// A round ends when one sampled path in this many is left.
const LEFT: usize = 4;

/// The most passes over the graph in one round, and in all.
const ROUND_PASSES: usize = 48;
const PASSES: usize = 600;

/// All `vertices`, most important first, with `0..pinned` first and in place.
/// `arcs` are triples of tail, head and weight, which may be infinite.
pub(crate) fn importance(vertices: usize, pinned: usize, arcs: &[(u32, u32, u64)]) -> Vec<u32> {
    let mut order: Vec<u32> = (0..vertices as u32).collect();
    let mut degrees = vec![0u32; vertices];
    if vertices - pinned <= TINY {
        for &(tail, head, _) in arcs {
            degrees[tail as usize] += 1;
            degrees[head as usize] += 1;
        }
        order[pinned..].sort_by_key(|&v| Reverse(degrees[v as usize]));
        return order;
    }
    let graph = both_ways(vertices, arcs);
    for (v, degree) in (0..).zip(&mut degrees) {
        *degree = (graph[0].arcs(v).len() + graph[1].arcs(v).len()) as u32;
    }
    // Shuffled, since ties in the order of the input would label a chain from one end.
    let mut rest = order.split_off(pinned);
    let mut rng = fastrand::Rng::with_seed(0);
    rng.shuffle(&mut rest);
    if !goes_by_degree(&graph, &degrees, pinned) {
        rank_by_paths(&graph, &degrees, &mut order, &mut rest, &mut rng);
    }
    // Among equals, a vertex with better-linked neighbours lies on more paths.
    rest.sort_by_cached_key(|&v| {
        let ends = graph.iter().flat_map(|side| side.arcs(v));
        Reverse((
            degrees[v as usize],
            ends.map(|arc| u64::from(degrees[arc.0 as usize])).sum::<u64>(),
        ))
    });
    order.append(&mut rest);
    order
}

/// The lightest finite arc between each two vertices, forward and backward.
fn both_ways(vertices: usize, arcs: &[(u32, u32, u64)]) -> [Csr; 2] {
    let mut all = Csr::new(vertices, arcs);
    let mut simple = Vec::new();
    for (tail, run) in (0..).zip(all.first.windows(2)) {
        let own = &mut all.arcs[run[0] as usize..run[1] as usize];
        own.sort_unstable();
        let lightest = own.chunk_by(|a, b| a.0 == b.0).map(|parallel| parallel[0]);
        let usable = lightest.filter(|&(head, weight)| head != tail && weight < INFINITY);
        simple.extend(usable.map(|(head, weight)| (tail, head, weight)));
    }
    drop(all);
    let forward = Csr::new(vertices, &simple);
    simple.iter_mut().for_each(|arc| *arc = (arc.1, arc.0, arc.2));
    [forward, Csr::new(vertices, &simple)]
}

/// Whether the graph is a small world that has hubs, or is too large to sample in the hope of some.
fn goes_by_degree(graph: &[Csr; 2], degrees: &[u32], pinned: usize) -> bool {
    let Some(top) = (pinned..degrees.len()).max_by_key(|&v| degrees[v]) else { return true };
    let mut hops = vec![0u32; degrees.len()];
    let (mut reached, mut at) = (vec![top as u32], 0);
    hops[top] = 1;
    while let Some(&v) = reached.get(at) {
        for &(end, _) in graph.iter().flat_map(|side| side.arcs(v)) {
            if hops[end as usize] == 0 && end as usize >= pinned {
                hops[end as usize] = hops[v as usize] + 1;
                reached.push(end);
            }
        }
        at += 1;
    }
    let count = reached.len() as f64;
    let mean = |value: &dyn Fn(usize) -> f64| {
        reached.iter().map(|&v| value(v as usize)).sum::<f64>() / count
    };
    let degree = mean(&|v| f64::from(degrees[v]));
    let skew = mean(&|v| f64::from(degrees[v]).powi(2)) / degree.powi(2);
    // Each step of a search in a small world multiplies what it has reached.
    let small_world =
        mean(&|v| f64::from(hops[v] - 1)) < 2.0 * count.ln() / (degree / 2.0).max(2.0).ln();
    // `skew` is 1 if all degrees are equal, and grows with the hubs.
    small_world && reached.len() * 2 > degrees.len() - pinned && (skew > 1.5 || count > 50_000.0)
}

/// Moves vertices from `rest` to `order` for as long as samples tell them apart.
fn rank_by_paths(
    graph: &[Csr; 2],
    degrees: &[u32],
    order: &mut Vec<u32>,
    rest: &mut Vec<u32>,
    rng: &mut fastrand::Rng,
) {
    let (vertices, pass) = (degrees.len(), degrees.len() + graph[0].arcs.len());
    let mut ranked = vec![false; vertices];
    ranked[..order.len()].fill(true);
    let (mut sampler, mut work) = (Sampler::new(graph, degrees), 0);
    loop {
        let wanted = (NODES * vertices).min(MOST_NODES);
        let sample = sampler.sample(rest, &ranked, wanted, ROUND_PASSES * pass);
        work += sample.work;
        let last = sample.trees == rest.len() || work > PASSES * pass;
        let before = order.len();
        let left = if last { 0 } else { sample.nodes.len() / LEFT };
        Forest::new(sample.nodes, vertices).cover(left, degrees, order);
        order[before..].iter().for_each(|&v| ranked[v as usize] = true);
        rest.retain(|&v| !ranked[v as usize]);
        rng.shuffle(rest);
        if last {
            return;
        }
    }
}
