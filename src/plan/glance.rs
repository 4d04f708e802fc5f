//! Tells a road network from a small world within a memory budget, where there is no room for the
//! topology that a [survey](super::survey) takes.
//!
//! Hubs show in the degrees alone. Without them, a breadth-first ball stands in for the graph, as
//! it does in a survey, and is read from lists of neighbours in a scratch file.

use rustc_hash::FxHashMap;

use super::survey::{GraphKind, HUB_SHARE, is_thin};
use crate::error::Result;
use crate::graph::adjacency::Adjacency;
use crate::graph::{Graph, Topology};
use crate::monitor::Monitor;
use crate::order::probe;

/// The most edge ends of the ball, and the bytes that probing takes for each.
const BALL_ENDS: usize = 1_200_000;
const END_BYTES: usize = 128;

/// The ball of a graph with small separators keeps this share of its edge ends inside.
const LEAST_INSIDE: f64 = 0.8;

/// Degrees from this one up are counted together.
const HIGH_DEGREE: usize = 1 << 16;

pub(super) fn kind(graph: &Graph, monitor: &Monitor) -> Result<GraphKind> {
    monitor.stage("probing the graph", 1);
    let (spill, vertices) = (monitor.spill(), graph.vertex_count());
    let mut degrees = spill.zeroed::<u32>(vertices)?;
    let counts = &mut *degrees;
    graph.tails.iter().chain(&graph.heads).for_each(|&v| counts[v as usize] += 1);
    monitor.check()?;
    // A tree may have hubs too, but has no more edges than vertices.
    if hub_share(counts) >= 2.0 * HUB_SHARE && graph.edge_count() > 3 * vertices {
        return Ok(GraphKind::Dense);
    }
    let hub = (0..vertices as u32).max_by_key(|&v| counts[v as usize]);
    drop(degrees);
    let arcs = graph.tails.iter().copied().zip(graph.heads.iter().copied());
    let neighbours = Adjacency::new(spill, vertices, arcs.flat_map(|(a, b)| [(a, b), (b, a)]))?;
    monitor.check()?;
    let seeds = hub.into_iter().chain(0..vertices as u32);
    let ball = ball(&neighbours, seeds, BALL_ENDS.min(spill.heap() / END_BYTES));
    drop(neighbours);
    Ok(match ball.map(|ball| probe(&ball, monitor)).transpose()? {
        Some(probe) if is_thin(&probe) => GraphKind::Thin,
        _ => GraphKind::Dense,
    })
}

/// About the share of the edge ends at the hundredth of the vertices that have the most.
fn hub_share(degrees: &[u32]) -> f64 {
    let mut classes = vec![(0u64, 0u64); HIGH_DEGREE + 1];
    for &degree in degrees {
        let (count, ends) = &mut classes[HIGH_DEGREE.min(degree as usize)];
        (*count, *ends) = (*count + 1, *ends + u64::from(degree));
    }
    let (mut left, mut top) = (degrees.len().div_ceil(100) as u64, 0.0);
    for &(count, ends) in classes.iter().rev().filter(|class| class.0 > 0) {
        top += ends as f64 * left.min(count) as f64 / count as f64;
        left = left.saturating_sub(count);
    }
    top / classes.iter().map(|class| class.1).sum::<u64>().max(1) as f64
}

/// Grows from each seed in turn until it has `most_ends`. `None` if too many of them lead outside.
fn ball(
    neighbours: &Adjacency,
    mut seeds: impl Iterator<Item = u32>,
    most_ends: usize,
) -> Option<Topology> {
    let (mut renamed, mut queue, mut links) = (FxHashMap::default(), Vec::new(), Vec::new());
    let (mut len, mut ends) = (0, 0);
    while ends < most_ends {
        if len == queue.len() {
            let is_new = |&v: &u32| !neighbours.of(v).is_empty() && !renamed.contains_key(&v);
            let Some(seed) = seeds.find(is_new) else { break };
            renamed.insert(seed, len as u32);
            queue.push(seed);
        }
        for &other in neighbours.of(queue[len]).iter().take(most_ends) {
            let number = *renamed.entry(other).or_insert_with(|| {
                queue.push(other);
                queue.len() as u32 - 1
            });
            if number as usize <= len {
                links.push((number, len as u32));
            }
            ends += 1;
        }
        len += 1;
    }
    (2.0 * links.len() as f64 >= LEAST_INSIDE * ends as f64)
        .then(|| Topology::new(len, links.iter().copied()))
}
