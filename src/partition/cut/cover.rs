//! A small vertex cover.
//!
//! Some minimum cover holds the neighbour of any leaf, so leaves are resolved first; only when none
//! is left is a vertex of highest degree taken. That is exact on forests and cycles, which is what
//! the cut edges of a road graph nearly always form. O(m + n log n).

use std::collections::BinaryHeap;

use crate::graph::Topology;

/// Vertices, ascending, that touch every edge. None of them can be left out.
pub(crate) fn cover(graph: &Topology) -> Vec<u32> {
    let vertices = 0..graph.len() as u32;
    let mut uncovered: Vec<u32> = vertices.clone().map(|v| graph.degree(v) as u32).collect();
    let mut leaves: Vec<u32> = vertices.clone().filter(|&v| uncovered[v as usize] == 1).collect();
    let mut busiest: BinaryHeap<(u32, u32)> =
        vertices.map(|v| (uncovered[v as usize], v)).filter(|entry| entry.0 > 1).collect();
    let mut taken = vec![false; graph.len()];
    let mut chosen = Vec::new();
    loop {
        let v = if let Some(leaf) = leaves.pop() {
            match graph.neighbours(leaf).iter().find(|&&u| !taken[u as usize]) {
                Some(&u) if !taken[leaf as usize] => u,
                _ => continue,
            }
        } else if let Some((degree, v)) = busiest.pop() {
            let now = uncovered[v as usize];
            if now != degree {
                busiest.extend((now > 1).then_some((now, v)));
                continue;
            }
            v
        } else {
            break;
        };
        taken[v as usize] = true;
        uncovered[v as usize] = 0;
        chosen.push(v);
        for &u in graph.neighbours(v).iter().filter(|&&u| !taken[u as usize]) {
            uncovered[u as usize] -= 1;
            leaves.extend((uncovered[u as usize] == 1).then_some(u));
        }
    }
    chosen.retain(|&v| {
        taken[v as usize] = graph.neighbours(v).iter().any(|&u| !taken[u as usize]);
        taken[v as usize]
    });
    chosen.sort_unstable();
    chosen
}
