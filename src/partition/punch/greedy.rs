//! The randomized greedy step of assembly: merge the two neighbours that are tied most closely for
//! their size, for as long as any two fit together. About O(m log² n).

use std::collections::BinaryHeap;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::sets::Sets;
use crate::partition::cut::{Groups, Weighted};

/// A queued score is trusted until it has fallen below this share, so that the growth of a hub does
/// not queue all its edges again.
const STALE: f32 = 0.9;

/// Connected groups of size at most `limit`, and no fewer than `fewest` of them.
pub(super) fn merge(graph: &Weighted, limit: u32, fewest: usize, rng: &mut Rng) -> Groups {
    let mut sets = Sets::new(graph, limit);
    let score = |sets: &Sets, a: u32, b: u32, weight: u32| {
        let smallness = |v: u32| (sets.sizes[v as usize] as f32).sqrt().recip();
        weight as f32 * (smallness(a) + smallness(b))
    };
    // Positive floats compare as their bits do.
    let mut entry = |score: f32, a: u32, b: u32| {
        ((score * (0.6 + 0.4 * rng.f32())).to_bits(), score.to_bits(), a, b)
    };
    let vertices = 0..graph.len() as u32;
    let mut ties: Vec<FxHashMap<u32, u32>> =
        vertices.clone().map(|v| graph.arcs(v).iter().copied().collect()).collect();
    let edges = vertices.flat_map(|a| graph.arcs(a).iter().map(move |&(b, w)| (a, b, w)));
    let mut queue: BinaryHeap<_> =
        edges.filter(|e| e.0 < e.1).map(|(a, b, w)| entry(score(&sets, a, b, w), a, b)).collect();
    let mut count = graph.len();
    while count > fewest
        && let Some((_, queued, mut a, mut b)) = queue.pop()
    {
        let Some(&weight) = ties[a as usize].get(&b).filter(|_| sets.fits(a, b)) else { continue };
        let now = score(&sets, a, b, weight);
        if now < STALE * f32::from_bits(queued) {
            queue.push(entry(now, a, b));
            continue;
        }
        if ties[a as usize].len() < ties[b as usize].len() {
            (a, b) = (b, a);
        }
        sets.join(a, b);
        count -= 1;
        for (other, weight) in std::mem::take(&mut ties[b as usize]) {
            ties[other as usize].remove(&b);
            if other != a {
                let total =
                    *ties[a as usize].entry(other).and_modify(|w| *w += weight).or_insert(weight);
                ties[other as usize].insert(a, total);
                queue.push(entry(score(&sets, a, other, total), a, other));
            }
        }
    }
    sets.into_groups()
}
