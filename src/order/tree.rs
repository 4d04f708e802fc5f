//! The elimination tree of an order, in near-linear time and without building the fill (Liu, 1986).

use super::permutation::NONE;
use crate::graph::Topology;

/// Each vertex's parent, or [`NONE`] for a root. A parent comes before its children in `order`.
pub(super) fn elimination_tree(topology: &Topology, order: &[u32]) -> Vec<u32> {
    let mut parents = vec![NONE; order.len()];
    let mut links = vec![NONE; order.len()];
    for &v in order.iter().rev() {
        links[v as usize] = v;
        for &u in topology.neighbours(v) {
            if links[u as usize] != NONE {
                let root = find(&mut links, u);
                if root != v {
                    parents[root as usize] = v;
                    links[root as usize] = v;
                }
            }
        }
    }
    parents
}

fn find(links: &mut [u32], mut v: u32) -> u32 {
    while links[v as usize] != v {
        links[v as usize] = links[links[v as usize] as usize];
        v = links[v as usize];
    }
    v
}

pub(crate) struct EliminationTree {
    pub parents: Vec<u32>,
    /// The vertices in each vertex's subtree, itself included.
    pub sizes: Vec<u32>,
    /// The vertices depth first, parents before children. As an order it has the same tree and fill.
    pub preorder: Vec<u32>,
}

impl EliminationTree {
    pub fn new(topology: &Topology, order: &[u32]) -> Self {
        let parents = elimination_tree(topology, order);
        let mut sizes = vec![1; order.len()];
        for &v in order.iter().rev().filter(|&&v| parents[v as usize] != NONE) {
            sizes[parents[v as usize] as usize] += sizes[v as usize];
        }
        // Where the next child of each vertex goes, and the next root.
        let (mut next, mut next_root) = (vec![0; order.len()], 0);
        let mut preorder = vec![0; order.len()];
        for &v in order {
            let cursor = next.get_mut(parents[v as usize] as usize).unwrap_or(&mut next_root);
            let at = std::mem::replace(cursor, *cursor + sizes[v as usize]);
            preorder[at as usize] = v;
            next[v as usize] = at + 1;
        }
        Self { parents, sizes, preorder }
    }
}
