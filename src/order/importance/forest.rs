//! Sampled shortest paths, and the greedy choice of vertices that covers them.

use std::collections::BinaryHeap;

use crate::subgraph::bucket_sort;

/// Trees are counted in this many groups. A vertex near a root is on most paths of that one tree,
/// so its best group is left out of its score.
const GROUPS: usize = 8;

/// A vertex in a tree, and the path to it from the root. Trees are laid out in preorder.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    vertex: u32,
    /// How far back the parent is; 0 at a root.
    up: u32,
    /// The nodes of the subtree.
    size: u32,
    /// Those of them whose paths are not yet covered.
    open: u32,
    group: u8,
}

impl Node {
    pub fn new(vertex: u32, up: u32, size: u32, tree: usize) -> Self {
        Self { vertex, up, size, open: size, group: (tree % GROUPS) as u8 }
    }
}

pub(super) struct Forest {
    nodes: Vec<Node>,
    /// For each vertex, the open paths through it in each group.
    paths: Vec<[u32; GROUPS]>,
    open: usize,
}

impl Forest {
    pub fn new(nodes: Vec<Node>, vertices: usize) -> Self {
        let mut paths = vec![[0; GROUPS]; vertices];
        nodes.iter().for_each(|node| paths[node.vertex as usize][node.group as usize] += node.open);
        Self { open: nodes.len(), nodes, paths }
    }

    fn score(&self, v: u32) -> u32 {
        let paths = self.paths[v as usize];
        paths.iter().sum::<u32>() - paths.into_iter().fold(0, u32::max)
    }

    /// Appends the vertex on most open paths to `order` and closes those, until `left` are open or
    /// no vertex scores.
    pub fn cover(mut self, left: usize, degrees: &[u32], order: &mut Vec<u32>) {
        let vertex = |at: u32| self.nodes[at as usize].vertex;
        let (places, starts) = bucket_sort(degrees.len(), 0..self.nodes.len() as u32, vertex);
        let candidates = (0..).zip(degrees).map(|(v, &degree)| (self.score(v), degree, v));
        let mut queue: BinaryHeap<_> = candidates.filter(|candidate| candidate.0 > 0).collect();
        while self.open > left
            && let Some((score, degree, v)) = queue.pop()
        {
            match self.score(v) {
                0 => {}
                now if now < score => queue.push((now, degree, v)),
                _ => {
                    order.push(v);
                    let own = starts[v as usize] as usize..starts[v as usize + 1] as usize;
                    places[own].iter().for_each(|&at| self.close(at as usize));
                }
            }
        }
    }

    fn take(&mut self, at: usize, paths: u32) {
        let node = &mut self.nodes[at];
        node.open -= paths;
        self.paths[node.vertex as usize][node.group as usize] -= paths;
    }

    /// Closes the paths through the node `top`.
    fn close(&mut self, top: usize) {
        let Node { open, size, .. } = self.nodes[top];
        self.open -= open as usize;
        let mut at = top;
        while open > 0 && self.nodes[at].up > 0 {
            at -= self.nodes[at].up as usize;
            self.take(at, open);
        }
        at = top;
        while at < top + size as usize {
            let Node { open, size, .. } = self.nodes[at];
            self.take(at, open);
            at += if open == 0 { size as usize } else { 1 };
        }
    }
}
