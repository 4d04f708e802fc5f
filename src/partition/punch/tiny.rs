//! Tiny cuts: contracts the small pieces that one or two edges cut off, chains among them.
//!
//! Each edge outside a depth-first tree gets a random label, and a tree edge the XOR of those that
//! span it. A bridge then has label 0, and two edges form a cut when their labels are equal
//! (Pritchard and Thurimella). A chance match could only cost quality. O(m + n log n).

use super::sets::Sets;
use crate::partition::cut::{Groups, NONE, Weighted};

/// Groups of at most `limit` vertices. All sizes in `graph` are 1.
pub(super) fn contract(graph: &Weighted, limit: u32) -> Groups {
    let n = graph.len();
    let (order, parent) = depth_first(graph);
    let mut rank = vec![0; n];
    (0..).zip(&order).for_each(|(at, &v)| rank[v as usize] = at);

    // From here on a vertex goes by its rank, so that a subtree is a range.
    let mut rng = fastrand::Rng::with_seed(1);
    let mut labels = vec![0u64; n];
    let mut below = vec![1usize; n];
    let mut edges = Vec::new();
    for (at, &v) in order.iter().enumerate().rev() {
        let up = parent[v as usize];
        for &(u, _) in graph.arcs(v).iter().filter(|a| a.0 != up && rank[a.0 as usize] < at) {
            let label = rng.u64(1..);
            labels[at] ^= label;
            labels[rank[u as usize]] ^= label;
            edges.push((label, n));
        }
        if up != NONE {
            labels[rank[up as usize]] ^= labels[at];
            below[rank[up as usize]] += below[at];
            edges.extend((labels[at] != 0).then_some((labels[at], at)));
        }
    }

    // Summed from the left, `marks` is positive where a vertex merges with its parent.
    let mut marks = vec![0i32; n + 1];
    let mut mark = |from: usize, length: usize, step: i32| {
        marks[from] += step;
        marks[from + length] -= step;
    };
    let limit_size = limit as usize;
    for at in (0..n).filter(|&at| labels[at] == 0 && below[at] <= limit_size) {
        // A twig joins what it hangs from; a larger piece keeps its bridge.
        let skip = usize::from(below[at] > limit_size / 8);
        mark(at + skip, below[at] - skip, 1);
    }
    // Edges of one label lie along a path from the root, closed by at most one that is no tree edge.
    edges.sort_unstable();
    let size = |at: usize| below.get(at).copied().unwrap_or(0);
    for mut class in edges.chunk_by(|a, b| a.0 == b.0) {
        while let [(_, top), rest @ ..] = class {
            let fits = |edge: &&(u64, usize)| size(*top).abs_diff(size(edge.1)) <= limit_size;
            let reach = rest.iter().take_while(fits).count();
            if reach > 0 {
                let bottom = rest[reach - 1].1;
                mark(top + 1, size(*top) - 1, 1);
                mark(bottom, size(bottom), -1);
            }
            class = &class[reach.max(1)..];
        }
    }

    let mut sets = Sets::new(graph, limit);
    let mut depth = 0;
    for (&v, step) in order.iter().zip(marks) {
        depth += step;
        if depth > 0 && parent[v as usize] != NONE {
            sets.join(parent[v as usize], v);
        }
    }
    sets.into_groups()
}

/// The vertices in preorder, and the parent of each.
fn depth_first(graph: &Weighted) -> (Vec<u32>, Vec<u32>) {
    let mut order = Vec::with_capacity(graph.len());
    let mut parent = vec![NONE; graph.len()];
    let mut seen = vec![false; graph.len()];
    let mut stack = Vec::new();
    for root in 0..graph.len() as u32 {
        stack.push((root, NONE));
        while let Some((v, from)) = stack.pop() {
            if !std::mem::replace(&mut seen[v as usize], true) {
                parent[v as usize] = from;
                order.push(v);
                stack
                    .extend(graph.arcs(v).iter().filter(|a| !seen[a.0 as usize]).map(|a| (a.0, v)));
            }
        }
    }
    (order, parent)
}
