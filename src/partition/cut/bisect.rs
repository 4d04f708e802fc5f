//! Multilevel bisection: contract heavy edges, cut the small graph that remains, and refine the cut
//! at each level on the way back.
//!
//! Refinement moves one vertex at a time, even uphill, and returns to the best state seen, so a
//! level never makes the cut worse. About O(m log n). After Karypis and Kumar, "A Fast and High
//! Quality Multilevel Scheme for Partitioning Irregular Graphs", and Fiduccia and Mattheyses, "A
//! Linear-Time Heuristic for Improving Network Partitions".

use std::collections::BinaryHeap;

use fastrand::Rng;

use super::weighted::{Groups, NONE, Weighted};
use crate::error::Result;
use crate::graph::Topology;
use crate::monitor::Monitor;
use crate::system::tasks;

/// Contraction aims at about this many vertices.
const COARSEST: usize = 40;
const STARTS: usize = 4;
const PASSES: usize = 6;

/// The side of each vertex, 0 or 1, for a low sum of the cut's weight and the `penalty` on the
/// sizes of the sides, and that sum. Side 0 starts out at about the size `target`.
pub(in crate::partition) fn bisect(
    graph: &Weighted,
    target: u64,
    penalty: &dyn Fn([u64; 2]) -> f64,
    rng: &mut Rng,
) -> (Vec<u32>, f64) {
    if let Some(groups) = pair_up(graph, rng) {
        let (coarse, _) = bisect(&graph.contract(&groups), target, penalty, rng);
        return refine(graph, groups.of.iter().map(|&g| coarse[g as usize]).collect(), penalty);
    }
    let starts = STARTS.min(graph.len() / 2).max(1);
    let tries = (0..starts).map(|_| refine(graph, grow(graph, target, rng), penalty));
    tries.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

/// Two groups, with room for `shares[0]` and `shares[1]` parts, each at most `slack` above its
/// share. All sizes are 1, and there are at least as many vertices as shares.
pub(in crate::partition) fn halve(graph: &Weighted, shares: [u64; 2], slack: f64) -> Groups {
    let total = graph.total_size();
    let fair = shares.map(|share| total as f64 * share as f64 / (shares[0] + shares[1]) as f64);
    let limit = |side: usize| {
        (fair[side].ceil().max(fair[side] * (1.0 + slack)) as u64).min(total - shares[1 - side])
    };
    let limits = [limit(0), limit(1)];
    // One vertex too many costs more than any cut.
    let steep = graph.arcs.len() as f64 + 1.0;
    let penalty = |sizes: [u64; 2]| {
        steep * (sizes[0].saturating_sub(limits[0]) + sizes[1].saturating_sub(limits[1])) as f64
    };
    Groups::new(bisect(graph, fair[0] as u64, &penalty, &mut Rng::with_seed(total)).0, 2)
}

/// The part of each vertex among `parts` of nearly equal size, by recursive bisection.
/// All sizes are 1, and there are at least as many vertices as parts.
pub(in crate::partition) fn split(
    graph: &Weighted,
    parts: usize,
    monitor: &Monitor,
) -> Result<Vec<u32>> {
    monitor.check()?;
    if parts <= 1 {
        return Ok(vec![0; graph.len()]);
    } else if parts >= graph.len() {
        return Ok((0..graph.len() as u32).collect());
    }
    let shares = [parts / 2, parts - parts / 2];
    let halves = halve(graph, shares.map(|share| share as u64), 0.02);
    let half = |side: u32| split(&graph.induced(&halves, &[side]), shares[side as usize], monitor);
    let (left, right) = tasks::join(|| half(0), || half(1));
    let mut part_of = vec![0; graph.len()];
    for (side, inner) in [(0, left?), (1, right?)] {
        for (&v, part) in halves.members(side).iter().zip(inner) {
            part_of[v as usize] = part + side * shares[0] as u32;
        }
    }
    Ok(part_of)
}

/// As [`split`], for a plain graph.
pub(crate) fn equal_parts(
    topology: &Topology,
    parts: usize,
    monitor: &Monitor,
) -> Result<Vec<u32>> {
    split(&Weighted::new(topology), parts, monitor)
}

/// Joins each vertex to the neighbouring group that it is tied to most for their size, or gives
/// `None` where the graph is small or would hardly shrink.
pub(in crate::partition) fn pair_up(graph: &Weighted, rng: &mut Rng) -> Option<Groups> {
    if graph.len() <= COARSEST {
        return None;
    }
    let limit = (2 * graph.total_size() / COARSEST as u64) as u32;
    let mut order: Vec<u32> = (0..graph.len() as u32).collect();
    // Shuffling block by block keeps the walk in the cache.
    order.chunks_mut(1024).for_each(|block| rng.shuffle(block));
    let mut leader = vec![NONE; graph.len()];
    let mut sizes = graph.sizes.clone();
    for v in order {
        if leader[v as usize] != NONE {
            continue;
        }
        let mut best = (0.0, v);
        for &(u, weight) in graph.arcs(v) {
            let group = if leader[u as usize] == NONE { u } else { leader[u as usize] };
            let score = weight as f32 * weight as f32 / sizes[group as usize] as f32;
            if score > best.0 && sizes[group as usize] + sizes[v as usize] <= limit {
                best = (score, group);
            }
        }
        let group = best.1;
        (leader[v as usize], leader[group as usize]) = (group, group);
        if group != v {
            sizes[group as usize] += sizes[v as usize];
        }
    }
    Some(Groups::by_label(leader)).filter(|groups| groups.len() * 10 < graph.len() * 9)
}

/// Grows side 0 breadth-first from a random vertex, across components if need be.
fn grow(graph: &Weighted, target: u64, rng: &mut Rng) -> Vec<u32> {
    let n = graph.len() as u32;
    let start = rng.u32(..n.max(1));
    let mut roots = (start..n).chain(0..start);
    let mut sides = vec![1; graph.len()];
    let mut queue = std::collections::VecDeque::new();
    let mut size = 0;
    while size < target
        && let Some(v) = queue.pop_front().or_else(|| roots.next())
    {
        if std::mem::replace(&mut sides[v as usize], 0) == 1 {
            size += u64::from(graph.sizes[v as usize]);
            queue.extend(graph.arcs(v).iter().map(|arc| arc.0).filter(|&u| sides[u as usize] == 1));
        }
    }
    sides
}

/// A bisection, with what moving each vertex would take off the cut.
struct State<'a> {
    graph: &'a Weighted,
    sides: Vec<u32>,
    gains: Vec<i64>,
    sizes: [u64; 2],
    cut: i64,
}

impl State<'_> {
    fn sizes_after(&self, v: u32) -> [u64; 2] {
        let (from, size) = (self.sides[v as usize] as usize, self.graph.sizes[v as usize]);
        let mut sizes = self.sizes;
        sizes[from] -= u64::from(size);
        sizes[1 - from] += u64::from(size);
        sizes
    }

    fn flip(&mut self, v: u32) {
        self.sizes = self.sizes_after(v);
        self.cut -= self.gains[v as usize];
        self.gains[v as usize] *= -1;
        self.sides[v as usize] ^= 1;
        for &(u, weight) in self.graph.arcs(v) {
            let together = self.sides[u as usize] == self.sides[v as usize];
            self.gains[u as usize] += i64::from(weight) * if together { -2 } else { 2 };
        }
    }
}

fn refine(graph: &Weighted, sides: Vec<u32>, penalty: &dyn Fn([u64; 2]) -> f64) -> (Vec<u32>, f64) {
    let n = graph.len();
    let mut state = State { graph, sides, gains: vec![0; n], sizes: [0; 2], cut: 0 };
    for v in 0..n {
        state.sizes[state.sides[v] as usize] += u64::from(graph.sizes[v]);
        for &(u, weight) in graph.arcs(v as u32) {
            let crosses = state.sides[u as usize] != state.sides[v];
            state.gains[v] += i64::from(weight) * if crosses { 1 } else { -1 };
            state.cut += i64::from(weight) * i64::from(crosses && u as usize > v);
        }
    }
    let mut best = state.cut as f64 + penalty(state.sizes);
    let patience = (n / 16).clamp(8, 200);
    let mut moved = vec![false; n];
    let mut moves = Vec::new();
    for _ in 0..PASSES {
        // Vertices away from the cut only matter where a side is too large.
        let crowded = penalty(state.sizes) > state.cut as f64;
        let mut heaps = [BinaryHeap::new(), BinaryHeap::new()];
        for (v, &side) in (0..).zip(&state.sides) {
            if crowded || graph.arcs(v).iter().any(|arc| state.sides[arc.0 as usize] != side) {
                heaps[side as usize].push((state.gains[v as usize], v));
            }
        }
        let mut kept = 0;
        while moves.len() < kept + patience {
            let tops = heaps.iter_mut().filter_map(|heap| {
                loop {
                    let &(gain, v) = heap.peek()?;
                    if !moved[v as usize] && gain == state.gains[v as usize] {
                        return Some((
                            (state.cut - gain) as f64 + penalty(state.sizes_after(v)),
                            v,
                        ));
                    }
                    heap.pop();
                }
            });
            let Some((cost, v)) = tops.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            state.flip(v);
            moved[v as usize] = true;
            moves.push(v);
            for &(u, _) in graph.arcs(v).iter().filter(|arc| !moved[arc.0 as usize]) {
                heaps[state.sides[u as usize] as usize].push((state.gains[u as usize], u));
            }
            if cost < best {
                (best, kept) = (cost, moves.len());
            }
        }
        moves[kept..].iter().for_each(|&v| state.flip(v));
        moves.drain(..).for_each(|v| moved[v as usize] = false);
        if kept == 0 {
            break;
        }
    }
    (state.sides, best)
}
