//! Estimates a graph's diameter, for its report's advice on decimals.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Graph;
use super::adjacency::Adjacency;

/// Distances from here up need 64-bit lanes.
const NARROW_LIMIT: u64 = 1 << 29;

/// The most decimals at which distances would probably fit 32-bit lanes, if they do not now.
///
/// The diameter of `start`'s component is estimated by two searches that ignore directions, the
/// second from the far end of the first. That is a lower bound, so it is doubled for the advice.
pub(super) fn decimals_for_narrow_lanes(graph: &Graph, start: u32) -> Option<u8> {
    if graph.decimals == 0 || graph.weights.iter().sum::<u64>() < NARROW_LIMIT {
        return None;
    }
    // The searches read the whole graph at random.
    if 12 * graph.vertex_count() + 24 * graph.edge_count() > graph.spill().heap() {
        return None;
    }
    let ends = graph.tails.iter().copied().zip(0..).chain(graph.heads.iter().copied().zip(0..));
    let incident = Adjacency::new(graph.spill(), graph.vertex_count(), ends).ok()?;
    let farthest = |start: u32| {
        let mut distances = vec![u64::MAX; graph.vertex_count()];
        distances[start as usize] = 0;
        let (mut queue, mut last) = (BinaryHeap::from([Reverse((0, start))]), (0, start));
        while let Some(Reverse((distance, v))) = queue.pop() {
            if distance > distances[v as usize] {
                continue;
            }
            last = (distance, v);
            for &edge in incident.of(v) {
                let other = graph.tails[edge as usize] ^ graph.heads[edge as usize] ^ v;
                let through = distance + graph.weights[edge as usize];
                if through < distances[other as usize] {
                    distances[other as usize] = through;
                    queue.push(Reverse((through, other)));
                }
            }
        }
        last
    };
    let diameter = farthest(farthest(start).1).0;
    if diameter < NARROW_LIMIT {
        return None;
    }
    graph.decimals.checked_sub((2 * diameter / NARROW_LIMIT).ilog10() as u8 + 1)
}
